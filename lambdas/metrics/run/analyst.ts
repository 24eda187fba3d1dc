import { ApiError } from '../../base/errors.ts';
import { sha256 } from '../../base/ids.ts';
import type { Plan } from '../plan/plan.ts';
import { pageToSql } from '../plan/plan-sql.ts';
import { tunedForDuckDb } from '../plan/tuning.ts';
import { DEFAULT_ROWS, type QueryRequest } from '../query/request.ts';
import type { Query } from '../sql/tree.ts';
import type { Compiler } from './compiler.ts';
import { bookmarkIn, questionOf } from './cursors.ts';
import type { Executor } from './executor.ts';
import { columnsOf, factsOf } from './frame.ts';
import type { PendingQueries } from './pending.ts';
import { type Frame, type QueryResult, type Recipient, resultOf } from './result.ts';
import type { Statement } from './statement.ts';

/** A query whose result is to be collected later. */
export interface Accepted {
  readonly query_id: string;
}

/** The one way from a query to its result, however it was asked. */
export class Analyst {
  constructor(
    private readonly executor: Executor,
    private readonly findings: Recipient,
  ) {}

  get compiler(): Compiler {
    return this.executor.compiler;
  }

  /** Waits for the result, and stops the query when the time is up. */
  async answer(request: QueryRequest): Promise<QueryResult> {
    const { statement, frame } = await this.#prepare(request);
    return resultOf(frame, await this.executor.finish(statement), this.findings);
  }

  /** Leaves the query to be collected if it asks for that, or if Athena is not done in time. */
  async answerOrAccept(request: QueryRequest, pending: PendingQueries, route: string): Promise<QueryResult | Accepted> {
    const { statement, frame } = await this.#prepare(request);
    const outcome = await this.executor.begin(statement, !request.async);
    const state = 'cells' in outcome ? { result: resultOf(frame, outcome, this.findings) } : { ...outcome, frame };
    if (state.result && !request.async) return state.result;
    const { query_id } = frame.facts;
    await pending.keep(query_id, route, state);
    return { query_id };
  }

  async #prepare(request: QueryRequest): Promise<{ statement: Statement; frame: Frame }> {
    const { compiler } = this.executor;
    const startedAt = Date.now();
    const earlier = bookmarkIn(this.findings, request);
    const { now, offset } = earlier ?? { now: startedAt, offset: request.offset ?? 0 };
    const limit = request.limit ?? DEFAULT_ROWS;

    const query = compiler.resolve(request, now);
    const plan = await compiler.plan(query);
    const extents = await this.executor.extents(plan, query.zone);
    const treeOf = (each: Plan): Query => pageToSql(each, extents, { offset, limit });
    const tuned = (): Query => treeOf(tunedForDuckDb(plan, query.zone, now));
    const statement = await compiler.statement(treeOf(plan), query.zone, tuned);

    const versions = compiler.sources.storedAmong(plan.sources).map((table) => table.version);
    const version = sha256([compiler.viewer.rowsDigest(), ...versions].join()).slice(0, 16);
    if (earlier && earlier.version !== version) {
      throw new ApiError('CONFLICT', 'The data, or your access to it, has changed since the first page. Start again.');
    }
    const facts = factsOf(query, plan, statement, this.findings.caller.organization.currency);
    const bookmark = { offset, now, version };
    return {
      statement,
      frame: {
        facts,
        columns: columnsOf(query),
        question: questionOf(request),
        bookmark,
        limit,
        startedAt,
        selection: request.selection,
      },
    };
  }
}
