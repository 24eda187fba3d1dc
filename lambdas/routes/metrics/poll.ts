import * as z from 'zod';
import { defineEndpoint, type Endpoint, type Route } from '../../pipeline/endpoint.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { pendingQueries } from './bindings.ts';
import { resumeQuery, serveAllWithEngines } from './engines.ts';
import { metricOutput, pollableOutput, toCacheableResult, toRunningResponse } from './outputs.ts';
import { queryResultShape } from './response-schemas.ts';

/** The routes that can answer 202. */
const STARTERS: readonly Route[] = [
  'POST /v1/query',
  'POST /v1/sql',
  'POST /v1/query/natural-language',
  'GET /v1/metrics/{name}',
];

export const getQueryResult: Endpoint = defineEndpoint({
  route: 'GET /v1/query/{id}',
  summary: 'Collect the result of a query that was answered with 202',
  follows: STARTERS,
  output: pollableOutput(z.object({ query_id: z.string(), status: z.literal('succeeded'), ...queryResultShape })),
  uses: { pending: pendingQueries, resume: resumeQuery },
  async handler({ pending, resume, params: { id: query_id }, request }) {
    const result = await pending.collect(query_id, resume);
    return result
      ? toCacheableResult(result, { query_id, status: 'succeeded' as const })
      : toRunningResponse({ query_id }, request.basePath);
  },
});

const cancelQuery = defineEndpoint({
  route: 'POST /v1/query/{id}/cancel',
  summary: 'Stop a query that was answered with 202, and drop its result',
  scope: 'read',
  follows: STARTERS,
  output: metricOutput(z.object({ query_id: z.string(), status: z.literal('cancelled') })),
  uses: { pending: pendingQueries },
  async handler({ pending, params: { id: query_id } }) {
    await pending.cancel(query_id);
    return { body: { query_id, status: 'cancelled' as const } };
  },
});

export const lambda: ApiLambda = serveAllWithEngines('Gives and cancels the results of queries that take long', [
  getQueryResult,
  cancelQuery,
]);
