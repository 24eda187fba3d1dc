import * as z from 'zod';
import { queryInput } from '../../compiler/query/request.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { pendingQueryWriter, runner, serveWithEngines } from './engines.ts';
import { describeDisclosedMetrics, pollableOutput, toRunningResponse } from './outputs.ts';
import { queryResultShape } from './response-schemas.ts';

const ROUTE = 'POST /v1/query';

export const postQuery: Endpoint = defineEndpoint({
  route: ROUTE,
  summary: 'Compute metrics, grouped and filtered',
  scope: 'read',
  body: queryInput,
  output: pollableOutput(z.object(queryResultShape)),
  uses: { runner, pending: pendingQueryWriter },
  async handler({ runner, pending, body, request }) {
    const result = await runner.runOrAccept(body, pending, ROUTE);
    return 'data' in result
      ? { body: result, disclosed: describeDisclosedMetrics(result) }
      : toRunningResponse(result, request.basePath);
  },
});

export const lambda: ApiLambda = serveWithEngines(postQuery);
