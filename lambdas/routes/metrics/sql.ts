import * as z from 'zod';
import { MAX_ROWS } from '../../compiler/query/request.ts';
import { describeSelection } from '../../metrics/results/selection.ts';
import { declaredRoute } from '../../pipeline/binding.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { type SqlTranslation, sqlInput, translateSql } from '../../sql-api/translate.ts';
import { viewer } from './bindings.ts';
import { pendingQueryWriter, runner, serveWithEngines } from './engines.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { describeDisclosedMetrics, pollableOutput, toRunningResponse } from './outputs.ts';
import { queryResultShape } from './response-schemas.ts';

const names = z.array(z.string()).readonly();
const description = z.object({
  ...queryResultShape,
  metadata: z.object({ row_count: z.int(), column_types: names, parameter_types: names }),
});

function describeWithoutRunning(
  { selection, parameterTypes }: SqlTranslation,
  limit = MAX_ROWS,
): z.output<typeof description> {
  const { names, types } = describeSelection(selection);
  return {
    data: { columns: names, rows: [] },
    metadata: { row_count: 0, column_types: types, parameter_types: parameterTypes },
    pagination: { total_rows: 0, returned_rows: 0, offset: 0, limit, next_cursor: null },
  };
}

const sql = defineMetricEndpoint({
  route: 'POST /v1/sql',
  summary: 'Answer a SELECT over cubes and views',
  scope: 'read',
  body: sqlInput,
  output: pollableOutput(z.union([z.object(queryResultShape), description])),
  replayAs: null,
  uses: { viewer, runner, pending: pendingQueryWriter, route: declaredRoute },
  async handler({ viewer, runner, pending, route, body, caller, request }) {
    const translation = await translateSql(body, viewer, caller.organization.timezone);
    if (!translation.request) return { body: describeWithoutRunning(translation, body.limit) };
    const result = await runner.runOrAccept(translation.request, pending, route);
    return 'data' in result
      ? { body: result, disclosed: describeDisclosedMetrics(result) }
      : toRunningResponse(result, request.basePath);
  },
});

export const lambda: ApiLambda = serveWithEngines(sql);
