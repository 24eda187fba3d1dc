import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { describeTables, tableListSchema } from '../../sql-api/catalog.ts';
import { policySavedAt, viewer } from './bindings.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { metricOutput, toCacheableResponse } from './outputs.ts';

const listTables = defineMetricEndpoint({
  route: 'GET /v1/sql/tables',
  summary: 'List the tables and columns that the caller may use in SQL',
  follows: ['POST /v1/sql'],
  output: metricOutput(tableListSchema),
  replayAs: 'listing',
  uses: { viewer, policySavedAt },
  handler: ({ viewer, policySavedAt, caller }) =>
    toCacheableResponse({ tables: describeTables(viewer), timezone: caller.organization.timezone }, policySavedAt),
});

export const lambda: ApiLambda = serve(listTables.route, [listTables]);
