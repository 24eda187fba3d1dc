import * as z from 'zod';
import { queryInput } from '../../compiler/query/request.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { pendingWrites, runner, serveWithEngines } from './engines.ts';
import { answerOrRunning, disclosedBy, running } from './outputs.ts';
import { resultParts } from './shapes.ts';

const ROUTE = 'POST /v1/query';

export const query: Endpoint = defineEndpoint({
  route: ROUTE,
  summary: 'Compute metrics, grouped and filtered',
  scope: 'read',
  body: queryInput,
  output: answerOrRunning(z.object(resultParts)),
  uses: { runner, pending: pendingWrites },
  async handler({ runner, pending, body, request }) {
    const result = await runner.runOrAccept(body, pending, ROUTE);
    return 'data' in result ? { body: result, disclosed: disclosedBy(result) } : running(result, request.basePath);
  },
});

export const lambda: ApiLambda = serveWithEngines(query);
