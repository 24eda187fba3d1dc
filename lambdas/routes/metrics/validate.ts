import * as z from 'zod';
import { queryInput } from '../../compiler/query/request.ts';
import { documentOutput } from '../../pipeline/plain-outputs.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { compiler } from './bindings.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';

const validate = defineMetricEndpoint({
  route: 'POST /v1/query/validate',
  summary: 'Check a query without running it',
  scope: 'read',
  body: queryInput,
  output: documentOutput(z.object({ valid: z.literal(true) })),
  replayAs: 'query',
  uses: { compiler },
  async handler({ compiler, body }) {
    await compiler.dryRun(body);
    return { valid: true as const };
  },
});

export const lambda: ApiLambda = serve(validate.route, [validate]);
