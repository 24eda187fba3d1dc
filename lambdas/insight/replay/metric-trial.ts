import type * as z from 'zod';
import { ApiError, invalid } from '../../base/errors.ts';
import { parseInput } from '../../base/validation.ts';
import { Viewer } from '../../compiler/model/viewer.ts';
import type { QueryRequest } from '../../compiler/query/request.ts';
import type { ResolvedQuery } from '../../compiler/query/resolve.ts';
import { QueryCompiler } from '../../metrics/query/query-compiler.ts';
import type { TenantTables } from '../../metrics/tables/tenant-tables.ts';
import { noContent } from '../../pipeline/filtered-outputs.ts';
import { checkParameterNames } from '../../pipeline/steps/parse.ts';
import type { Trial } from './decider.ts';
import { isMasked } from './logged-request.ts';
import { type Answers, Undecidable } from './verdict.ts';

const DATA_ERRORS = ['NO_DATA', 'DATA_MISMATCH'];

/** A logged request to a metric route. Its parts are read as the pipeline reads them, and fail as they do there. */
export class MetricTrial {
  readonly viewer: Viewer;

  constructor(
    readonly trial: Trial,
    private readonly tenantTables: TenantTables,
  ) {
    this.viewer = new Viewer(tenantTables.model, trial.access, trial.caller);
  }

  /** The path's `{name}`. */
  name(): string {
    const { request } = this.trial;
    if (isMasked(request.row.path)) throw new Undecidable('masked');
    try {
      return decodeURIComponent(request.pathParameters().name ?? '');
    } catch {
      throw invalid('The path does not decode.');
    }
  }

  parameters<T>(type: z.ZodObject & z.ZodType<T>): T {
    const given = this.checkParameterNames(type);
    if (isMasked(this.trial.request.row.params)) throw new Undecidable('masked');
    return parseInput<T>(type, given);
  }

  /** By default the route takes none. */
  checkParameterNames(query?: z.ZodObject): object {
    const given = this.trial.request.query();
    checkParameterNames({ query, output: noContent }, Object.keys(given), () => this.trial.access);
    return given;
  }

  body<T>(type: z.ZodType<T>): T {
    const { request } = this.trial;
    this.checkParameterNames();
    const json = request.json();
    if (isMasked(request.row.body)) throw new Undecidable('masked');
    return parseInput(type, json);
  }

  /** The metric, dimension, capability and row gates. They are in the compiler, so it goes as far as the plan. */
  async ask(asked: QueryRequest): Promise<ResolvedQuery> {
    const { request } = this.trial;
    const compiler = new QueryCompiler(this.viewer, this.tenantTables);
    // A cursor is opened first, with a key that is bound to the credential.
    if (asked.cursor !== undefined && !request.wasServed) throw new Undecidable('earlier_check');
    const query = compiler.resolve(asked, request.startedAt);
    try {
      compiler.plan(query, await compiler.loadSchemas([query]), { useRollups: false });
    } catch (error) {
      // Row rules are planned over the tables' columns, and the tables may not have been the same then.
      const lacksData = error instanceof ApiError && DATA_ERRORS.includes(error.code);
      throw lacksData && error.code !== request.row.error_code ? new Undecidable('no_data') : error;
    }
    return query;
  }

  /** For a request that is served whichever of its queries are refused. */
  async askEach(queries: readonly QueryRequest[]): Promise<Answers> {
    const answers = [];
    for (const asked of queries) {
      try {
        answers.push((await this.ask(asked)).metrics.map(({ name }) => name).join());
      } catch (error) {
        const isItsOwn = error instanceof Undecidable || (error instanceof ApiError && error.status < 500);
        if (!isItsOwn) throw error;
        answers.push(null);
      }
    }
    return answers;
  }
}
