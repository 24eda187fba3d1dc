import * as z from 'zod';
import { queryInput } from '../../compiler/query/request.ts';
import { type Explanation, explain } from '../../metrics/query/explain.ts';
import { documentOutput } from '../../pipeline/plain-outputs.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { compiler } from './bindings.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { engineSchema, periodSchema } from './response-schemas.ts';

const names = z.array(z.string());
const text = z.string().nullable();

const explanation: z.ZodType<Explanation> = z.object({
  engine: engineSchema,
  rollup: text,
  tables: names,
  period: periodSchema,
  timezone: z.string(),
  scans: z.array(
    z.object({
      cube: z.string(),
      rollup: text,
      joins: names,
      aggregates: names,
      window: text,
      deduplicates: z.boolean(),
    }),
  ),
});

const explainQuery = defineMetricEndpoint({
  route: 'POST /v1/query/explain',
  summary: 'Show how a query would be computed',
  scope: 'read',
  body: queryInput,
  output: documentOutput(explanation),
  replayAs: 'query',
  uses: { compiler },
  async handler({ compiler, body }) {
    const { query, plan, statement } = await compiler.dryRun(body);
    return explain(query, plan, statement);
  },
});

export const lambda: ApiLambda = serve(explainQuery.route, [explainQuery]);
