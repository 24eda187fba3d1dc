import type { Grant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { sendToQueue } from '../aws/sqs.ts';

export const REQUEST_REFRESH_GRANT: Grant = { kind: 'send', queue: 'refresh' };

export interface RefreshRequest {
  readonly format: 1;
  readonly organization_id: string;
  /** Whether to rebuild the rollups that are not yet due as well. */
  readonly force: boolean;
}

export function requestRollupRefresh(cloud: Cloud, organization_id: string, force = false): Promise<void> {
  return sendToQueue(cloud, 'refresh', { format: 1, organization_id, force } satisfies RefreshRequest);
}
