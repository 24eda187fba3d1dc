import * as z from 'zod';
import { queryInput } from '../../compiler/query/request.ts';
import { declaredRoute } from '../../pipeline/binding.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { pendingQueryWriter, runner, serveWithEngines } from './engines.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { describeDisclosedMetrics, pollableOutput, toRunningResponse } from './outputs.ts';
import { queryResultShape } from './response-schemas.ts';

export const postQuery: Endpoint = defineMetricEndpoint({
  route: 'POST /v1/query',
  summary: 'Compute metrics, grouped and filtered',
  scope: 'read',
  body: queryInput,
  output: pollableOutput(z.object(queryResultShape)),
  replayAs: 'query',
  uses: { runner, pending: pendingQueryWriter, route: declaredRoute },
  async handler({ runner, pending, route, body, request }) {
    const result = await runner.runOrAccept(body, pending, route);
    return 'data' in result
      ? { body: result, disclosed: describeDisclosedMetrics(result) }
      : toRunningResponse(result, request.basePath);
  },
});

export const lambda: ApiLambda = serveWithEngines(postQuery);
