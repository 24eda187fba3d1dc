import type { Hop } from '../../compiler/model/joins.ts';
import type { Plan } from '../../compiler/plan/plan.ts';
import { planToSql } from '../../compiler/plan/plan-sql.ts';
import { type PlanContext, planBatch, planQuery } from '../../compiler/plan/planner.ts';
import type { QueryRequest } from '../../compiler/query/request.ts';
import { type ResolvedQuery, resolveQuery } from '../../compiler/query/resolve.ts';
import type { MetricSettings } from '../settings.ts';
import type { Query } from '../../compiler/sql/tree.ts';
import { tablesOf } from '../../compiler/sql/walk.ts';
import type { Viewer } from '../../compiler/model/viewer.ts';
import type { Sources } from '../tables/tenant-tables.ts';
import { Statement } from '../execution/statement.ts';

/** The compiler's pure steps, for one caller over one version of its tenant's tables. It runs no query itself. */
export class Compiler {
  readonly settings: MetricSettings;
  readonly #context: PlanContext;

  constructor(
    readonly viewer: Viewer,
    readonly sources: Sources,
    /** Asks the data whether a to-one join repeats rows. Without it, the model is believed. */
    private readonly repeats?: (hop: Hop) => Promise<boolean>,
  ) {
    this.settings = sources.settings;
    this.#context = { viewer, tables: sources.tables, tenantZone: sources.organization.timezone, rollups: [] };
  }

  resolve(request: QueryRequest, now: number = Date.now()): ResolvedQuery {
    return resolveQuery(this.viewer, request, this.#context.tenantZone, now);
  }

  plan(query: ResolvedQuery): Promise<Plan> {
    return this.#preferringRollups((context) => planQuery(query, context));
  }

  planOverSources(query: ResolvedQuery): Promise<Plan> {
    return this.#checkingJoins((context) => planQuery(query, context));
  }

  planBatch(queries: readonly ResolvedQuery[]): Promise<Plan> {
    return this.#preferringRollups((context) => planBatch(queries, context));
  }

  statement(tree: Query, zone: string, tuned?: () => Query): Promise<Statement> {
    return this.sources.consult(() => new Statement(this.sources, tree, zone, tuned));
  }

  /** Enough to find a plan's tables, engine and errors. It lacks the buckets that only the data can give. */
  draft(plan: Plan, zone: string): Promise<Statement> {
    return this.statement(planToSql(plan, new Map()), zone);
  }

  /** Only DuckDB reads rollups, so a plan that needs Athena for any scan takes all from the sources. */
  #preferringRollups(planIn: (context: PlanContext) => Plan): Promise<Plan> {
    return this.#checkingJoins((context) => {
      const plan = planIn({ ...context, rollups: this.sources.rollups });
      if (!plan.scans.some(({ rollup }) => rollup)) return plan;
      const read = plan.scans.flatMap(({ from }) => tablesOf({ kind: 'select', items: [], from }));
      return this.sources.engineFor(read) === 'duckdb' ? plan : planIn(context);
    });
  }

  /** Plans as the model says, and once more if the data belies one of the joins that the plan took. */
  async #checkingJoins(planIn: (context: PlanContext) => Plan): Promise<Plan> {
    const taken = new Map<string, Hop>();
    const repeating = new Set<string>();
    const repeats = (hop: Hop): boolean => {
      const name = `${hop.from} ${hop.to}`;
      taken.set(name, hop);
      return repeating.has(name);
    };
    const planned = (): Promise<Plan> => this.sources.consult(() => planIn({ ...this.#context, repeats }));
    const plan = await planned();
    await Promise.all([...taken].map(async ([name, hop]) => (await this.repeats?.(hop)) && repeating.add(name)));
    return repeating.size === 0 ? plan : planned();
  }
}
