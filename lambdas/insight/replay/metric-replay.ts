import type * as z from 'zod';
import { ApiError, invalidRequest } from '../../base/errors.ts';
import { parseInput } from '../../base/validation.ts';
import { VisibleModel } from '../../compiler/model/visible-model.ts';
import type { QueryRequest } from '../../compiler/query/request.ts';
import type { ResolvedQuery } from '../../compiler/query/resolve.ts';
import { QueryCompiler } from '../../metrics/query/query-compiler.ts';
import type { TenantTables } from '../../metrics/tables/tenant-tables.ts';
import { noContent } from '../../pipeline/filtered-outputs.ts';
import { checkParameterNames } from '../../pipeline/steps/parse.ts';
import { isMasked } from './logged-request.ts';
import type { ReplayCase } from './route-replayer.ts';
import { type AnsweredMetrics, UndeterminedError } from './verdict.ts';

const DATA_ERRORS = ['NO_DATA', 'DATA_MISMATCH'];

/** A logged request to a metric route. Its parts are read as the pipeline reads them, and fail as they do there. */
export class MetricReplay {
  readonly viewer: VisibleModel;

  constructor(
    readonly replayCase: ReplayCase,
    private readonly tenantTables: TenantTables,
  ) {
    this.viewer = new VisibleModel(tenantTables.model, replayCase.access, replayCase.caller);
  }

  /** The path's `{name}`. */
  parsePathName(): string {
    const { request } = this.replayCase;
    if (isMasked(request.row.path)) throw new UndeterminedError('masked');
    try {
      return decodeURIComponent(request.pathParameters().name ?? '');
    } catch {
      throw invalidRequest('The path does not decode.');
    }
  }

  parseParameters<T>(type: z.ZodObject & z.ZodType<T>): T {
    const given = this.checkParameterNames(type);
    if (isMasked(this.replayCase.request.row.params)) throw new UndeterminedError('masked');
    return parseInput<T>(type, given);
  }

  /** By default the route takes none. */
  checkParameterNames(query?: z.ZodObject): object {
    const given = this.replayCase.request.query();
    checkParameterNames({ query, output: noContent }, Object.keys(given), () => this.replayCase.access);
    return given;
  }

  parseBody<T>(type: z.ZodType<T>): T {
    const { request } = this.replayCase;
    this.checkParameterNames();
    const json = request.json();
    if (isMasked(request.row.body)) throw new UndeterminedError('masked');
    return parseInput(type, json);
  }

  /** The metric, dimension, capability and row gates. They are in the compiler, so it goes as far as the plan. */
  async checkQuery(asked: QueryRequest): Promise<ResolvedQuery> {
    const { request } = this.replayCase;
    const compiler = new QueryCompiler(this.viewer, this.tenantTables);
    // A cursor is opened first, with a key that is bound to the credential.
    if (asked.cursor !== undefined && !request.wasServed) throw new UndeterminedError('earlier_check');
    const query = compiler.resolve(asked, request.startedAt);
    try {
      compiler.plan(query, await compiler.loadSchemas([query]), { useRollups: false });
    } catch (error) {
      // Row rules are planned over the tables' columns, and the tables may not have been the same then.
      const lacksData = error instanceof ApiError && DATA_ERRORS.includes(error.code);
      throw lacksData && error.code !== request.row.error_code ? new UndeterminedError('no_data') : error;
    }
    return query;
  }

  /** For a request that is served whichever of its queries are refused. */
  async checkEachQuery(queries: readonly QueryRequest[]): Promise<AnsweredMetrics> {
    const answers = [];
    for (const asked of queries) {
      try {
        answers.push((await this.checkQuery(asked)).metrics.map(({ name }) => name).join());
      } catch (error) {
        const isItsOwn = error instanceof UndeterminedError || (error instanceof ApiError && error.status < 500);
        if (!isItsOwn) throw error;
        answers.push(null);
      }
    }
    return answers;
  }
}
