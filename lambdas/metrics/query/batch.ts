import { mapConcurrently } from '../../base/concurrency.ts';
import { ApiError } from '../../base/errors.ts';
import type { VisibleModel } from '../../compiler/model/visible-model.ts';
import { planToSql } from '../../compiler/plan/plan-sql.ts';
import type { QueryRequest } from '../../compiler/query/request.ts';
import type { ResolvedQuery } from '../../compiler/query/resolve.ts';
import type { Schemas } from '../../compiler/sql/types.ts';
import type { Executor } from '../execution/executor.ts';
import type { Statement } from '../execution/statement.ts';
import { metricValue, type ResultValue } from '../results/result.ts';
import type { TenantTables } from '../tables/tenant-tables.ts';
import { Probes } from './probes.ts';
import { QueryCompiler } from './query-compiler.ts';

export interface BatchValue {
  readonly query: ResolvedQuery;
  readonly value: ResultValue;
}

export type BatchItem = BatchValue | ApiError;

/** An error that one query of a batch can have to itself. Any other fails the request. */
function asOutcome(error: unknown): ApiError {
  if (error instanceof ApiError && error.status < 500) return error;
  throw error;
}

/** Tries to compute all the queries in one statement, and splits them only as far as a fault or an engine demands. */
class Batch {
  readonly outcomes = new Map<ResolvedQuery, BatchItem>();

  constructor(
    private readonly compiler: QueryCompiler,
    private readonly schemas: Schemas,
    private readonly probes: Probes,
    private readonly executor: Executor,
    private readonly zone: string,
  ) {}

  async compute(queries: readonly ResolvedQuery[]): Promise<void> {
    if (queries.length === 0) return;
    const together = await this.#statementFor(queries).catch(asOutcome);
    if (!(together instanceof ApiError) && together.engine === 'duckdb') return this.#run(queries, together);

    const byEngine: Record<'duckdb' | 'athena', ResolvedQuery[]> = { duckdb: [], athena: [] };
    for (const query of queries) {
      try {
        byEngine[(await this.#statementFor([query])).engine].push(query);
      } catch (error) {
        this.outcomes.set(query, asOutcome(error));
      }
    }
    await Promise.all(Object.values(byEngine).map((group) => group.length > 0 && this.#run(group)));
  }

  async #statementFor(queries: readonly ResolvedQuery[]): Promise<Statement> {
    const plan = await this.probes.planWithCheckedJoins((repeatingJoins) =>
      this.compiler.planBatch(queries, this.schemas, { repeatingJoins }),
    );
    return this.compiler.print(planToSql(plan, new Map()), this.schemas, this.zone);
  }

  async #run(queries: readonly ResolvedQuery[], ready?: Statement): Promise<void> {
    try {
      const [row = []] = (await this.executor.run(ready ?? (await this.#statementFor(queries)))).cells;
      for (const [at, query] of queries.entries())
        this.outcomes.set(query, { query, value: metricValue(row[at] ?? null) });
    } catch (error) {
      const failure = asOutcome(error);
      if (queries.length === 1 || failure.details?.limit_seconds) {
        for (const query of queries) this.outcomes.set(query, failure);
        return;
      }
      const half = queries.length >> 1;
      await mapConcurrently([queries.slice(0, half), queries.slice(half)], 2, (each) => this.#run(each));
    }
  }
}

/** Answers many requests for single values at once, from as few statements as it can. */
export class BatchRunner {
  readonly #compiler: QueryCompiler;

  constructor(
    viewer: VisibleModel,
    private readonly tables: TenantTables,
    private readonly executor: Executor,
  ) {
    this.#compiler = new QueryCompiler(viewer, tables);
  }

  /** Each request is for one metric, without dimensions. They share `now`, the zone and one version of the data. */
  async run(requests: readonly QueryRequest[], zone: string, now: number): Promise<BatchItem[]> {
    const resolved = requests.map((request) => {
      try {
        return this.#compiler.resolve(request, now);
      } catch (error) {
        return asOutcome(error);
      }
    });
    const queries = resolved.flatMap((each) => (each instanceof ApiError ? [] : each));
    const schemas = await this.#compiler.loadSchemas(queries);
    const probes = new Probes(this.tables, schemas, this.executor);
    const batch = new Batch(this.#compiler, schemas, probes, this.executor, zone);
    await batch.compute(queries);
    return resolved.map((each) => {
      const outcome = each instanceof ApiError ? each : batch.outcomes.get(each);
      if (!outcome) throw new Error('A query of the batch was not computed');
      return outcome;
    });
  }
}
