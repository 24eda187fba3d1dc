import catalog from 'sluicegate:catalog';
import * as z from 'zod';
import { LogSearch, SEARCH_LOG_GRANTS } from '../../audit/log-search.ts';
import { LOG_COLUMNS, type LogColumnType, type LogRow } from '../../audit/row.ts';
import { toCsv } from '../../base/csv.ts';
import { getOwn, mapValues } from '../../base/json.ts';
import type { Page } from '../../base/page.ts';
import { MAX_ENDPOINT_SECONDS } from '../../base/time-limits.ts';
import type { Binding } from '../../pipeline/binding.ts';
import { defineEndpoint } from '../../pipeline/endpoint.ts';
import { type JsonSchema, objectSchema } from '../../pipeline/json-schema.ts';
import { buildPageBody, type Output } from '../../pipeline/output.ts';
import { pageSchema } from '../../pipeline/plain-outputs.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { timestampInput } from './timestamp-input.ts';
import { trafficFilter } from './traffic-filter.ts';

const COLUMNS = Object.keys(LOG_COLUMNS) as (keyof LogRow)[];

const JSON_TYPES: Record<LogColumnType, JsonSchema> = {
  string: { type: ['string', 'null'] },
  int: { type: ['integer', 'null'] },
  timestamp: { type: 'string', format: 'date-time' },
  'array<string>': { type: 'array', items: { type: 'string' } },
};

const rowSchema = objectSchema({
  ...mapValues(LOG_COLUMNS, (type) => JSON_TYPES[type]),
  field_flags: {
    type: ['array', 'null'],
    items: { type: 'string' },
    description:
      'For each of record_ids, a 1 or a 0 for each of fields: whether that field left with that record. ' +
      'Empty when every record had every field, and null when the row does not say.',
  },
});

/** Sends a page of the log as JSON or as CSV. A CSV page has its cursor in a header. */
const logPageOutput: Output<Page<LogRow> & { readonly format: 'json' | 'csv' }> = {
  paging: { defaultLimit: 100, maxLimit: 1000 },
  render(page, context) {
    const rows = page.items.map((row) => COLUMNS.map((column) => [column, row[column] ?? null] as const));
    if (page.format === 'json') return { body: buildPageBody(rows.map(Object.fromEntries), page, context) };
    const cursor = context.encodeCursor(page.next);
    const cells = rows.map((row) => row.map(([, value]) => value));
    return {
      body: toCsv(COLUMNS, cells),
      headers: {
        'Content-Type': 'text/csv; charset=utf-8',
        'Content-Disposition': 'attachment; filename="access-log.csv"',
        ...(cursor && { 'X-Next-Cursor': cursor }),
      },
    };
  },
  spec: () => ({
    kind: 'json',
    json: pageSchema(rowSchema),
    alsoCsv: true,
  }),
};

const logSearch: Binding<LogSearch> = {
  grants: SEARCH_LOG_GRANTS,
  bind: ({ cloud, caller }) => new LogSearch(cloud, caller.organization.id),
};

const textFilter = z
  .string()
  .max(500)
  .regex(/^\P{Cc}*$/u, 'It may not hold control characters')
  .optional();

/** Lists the parents of a field's path that the project declares as nested associations, and never as plain values. */
function listParentAssociations(field: string): string[] {
  const schemas = Object.values(catalog.schemas);
  const steps = field.split('.');
  return steps.slice(0, -1).flatMap((name, index) => {
    const parts = schemas.flatMap(
      ({ fields, associations }) => getOwn(fields, name) ?? getOwn(associations, name) ?? [],
    );
    const isAssociation = parts.length > 0 && parts.every((part) => 'schema' in part);
    return isAssociation ? [steps.slice(0, index + 1).join('.')] : [];
  });
}

const searchLog = defineEndpoint({
  route: 'GET /v1/admin/access-log',
  summary: 'Search the access log, newest first',
  query: z.object({
    request_id: textFilter,
    key_id: textFilter,
    actor_id: textFilter,
    endpoint: textFilter,
    gate: textFilter,
    record_id: textFilter.describe('This record left, or was written or deleted.'),
    field: textFilter.describe(
      'This field left, such as email or contacts.name. With record_id, it left with that record.',
    ),
    status: z.coerce.number().int().min(100).max(599).optional(),
    from: timestampInput.optional().describe('Included. By default 30 days ago.'),
    to: timestampInput.optional().describe('Not included.'),
    traffic: trafficFilter,
    format: z.enum(['json', 'csv']).default('json'),
  }),
  output: logPageOutput,
  timeoutSeconds: MAX_ENDPOINT_SECONDS,
  uses: { log: logSearch },
  async handler({ log, page, query }) {
    const { from, to, format, traffic, ...filter } = query;
    const associations = filter.field === undefined ? undefined : listParentAssociations(filter.field);
    const rows = await log.find({ ...filter, associations, within: traffic }, { from, to }, page);
    return { ...rows, format };
  },
});

export const lambda: ApiLambda = serve('Searches the access log', [searchLog]);
