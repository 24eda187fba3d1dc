import type { ResponseItem } from '../../api/responses.ts';

export type LogRow = ResponseItem<'GET /v1/admin/access-log'>;
