import * as z from 'zod';
import { planToSql } from '../../compiler/plan/plan-sql.ts';
import { DEFAULT_ROWS, queryWithDialectInput } from '../../compiler/query/request.ts';
import { defineEndpoint } from '../../pipeline/endpoint.ts';
import { document } from '../../pipeline/plain-outputs.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { executor, serveWithEngines } from './engines.ts';
import { engine } from './shapes.ts';

const generateSql = defineEndpoint({
  route: 'POST /v1/generate-sql',
  summary: "Give a query's SQL, with the caller's row rules in it",
  scope: 'read',
  body: queryWithDialectInput,
  output: document(z.object({ sql: z.string(), warehouse: engine })),
  uses: { executor },
  async handler({ executor, body }) {
    const { compiler } = executor;
    const query = compiler.resolve(body);
    const plan = await compiler.planOverSources(query);
    const page = { offset: body.offset ?? 0, limit: body.limit ?? DEFAULT_ROWS };
    const statement = await compiler.statement(
      planToSql(plan, await executor.extents(plan, query.zone), page),
      query.zone,
    );
    const warehouse = body.dialect ?? statement.engine;
    return { sql: warehouse === 'athena' ? statement.forAthena() : statement.shown(warehouse), warehouse };
  },
});

export const lambda: ApiLambda = serveWithEngines(generateSql);
