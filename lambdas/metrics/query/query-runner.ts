import { newId, sha256 } from '../../base/ids.ts';
import type { Plan } from '../../compiler/plan/plan.ts';
import { pageToSql, type RowRange } from '../../compiler/plan/plan-sql.ts';
import { tunedForDuckDb } from '../../compiler/plan/tuning.ts';
import { DEFAULT_ROWS, type QueryRequest } from '../../compiler/query/request.ts';
import type { Query } from '../../compiler/sql/tree.ts';
import { tablesOf } from '../../compiler/sql/walk.ts';
import type { Compiler } from './query-compiler.ts';
import { type Bookmark, bookmarkIn, changedSinceFirstPage, questionOf } from '../results/cursors.ts';
import type { Computed, Executor } from '../execution/executor.ts';
import { columnsOf, factsOf } from '../results/metadata.ts';
import type { AskedQuery, PendingQueries, Preparing, Progress } from './pending.ts';
import { Preliminaries, PreliminaryRunning } from '../execution/preliminaries.ts';
import { type Frame, pageOf, type QueryResult, type Recipient, resultOf } from '../results/result.ts';
import type { Statement } from '../execution/statement.ts';
import { firstSpan, laterSpan, rangeToStore } from '../results/stored-pages.ts';

/** A query whose result is to be collected later. */
export interface Accepted {
  readonly query_id: string;
}

/** A page has a statement to run, or its rows from the result that an earlier page left. */
type PreparedPage = { readonly frame: Frame } & ({ readonly statement: Statement } | { readonly rows: Computed });

const askNow = (request: QueryRequest): AskedQuery => ({ request, queryId: newId('qry'), startedAt: Date.now() });

/** Whether a scan reads a Glue table itself, and not a rollup of one. */
const readsGlue = ({ scans }: Plan): boolean =>
  scans.some(({ from }) => tablesOf({ kind: 'select', items: [], from }).some(({ kind }) => kind === 'glue'));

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
    const page = await this.#prepare(askNow(request), this.executor);
    const rows = 'rows' in page ? page.rows : await this.executor.finish(page.statement, firstSpan(pageOf(page.frame)));
    return resultOf(page.frame, rows, this.findings);
  }

  /** Leaves the query to be collected if it asks for that, or if Athena is not done in time. */
  async answerOrAccept(request: QueryRequest, pending: PendingQueries, route: string): Promise<QueryResult | Accepted> {
    const asked = askNow(request);
    const progress = await this.#advance(asked, new Preliminaries(!request.async));
    if ('result' in progress && !request.async) return progress.result;
    await pending.keep(asked.queryId, route, progress);
    return { query_id: asked.queryId };
  }

  /** Takes a query that was waiting for its preliminaries as far as it now goes. */
  resume({ asked, preliminaries }: Preparing): Promise<Progress> {
    return this.#advance(asked, new Preliminaries(false, preliminaries));
  }

  async #advance(asked: AskedQuery, preliminaries: Preliminaries): Promise<Progress> {
    const executor = this.executor.forPolling(preliminaries);
    try {
      const page = await this.#prepare(asked, executor);
      const { frame } = page;
      const outcome = 'rows' in page ? page.rows : await executor.begin(page.statement, firstSpan(pageOf(frame)));
      return 'cells' in outcome ? { result: resultOf(frame, outcome, this.findings) } : { ...outcome, frame };
    } catch (error) {
      if (error instanceof PreliminaryRunning) return { asked, preliminaries: await preliminaries.started() };
      throw error;
    }
  }

  async #prepare({ request, queryId, startedAt }: AskedQuery, executor: Executor): Promise<PreparedPage> {
    const { compiler } = executor;
    const earlier = bookmarkIn(this.findings, request);
    const { now, offset } = earlier ?? { now: startedAt, offset: request.offset ?? 0 };
    const page = { offset, limit: request.limit ?? DEFAULT_ROWS };
    const { selection } = request;

    // A page of a stored result is resolved and planned too, so that a change of policy holds for it at once.
    const query = compiler.resolve(request, now);
    const plan = await (earlier?.stored ? compiler.planOverSources(query) : compiler.plan(query));
    const versions = compiler.sources.storedAmong(plan.sources).map((table) => table.version);
    const version = sha256([compiler.viewer.rowsDigest(), ...versions].join()).slice(0, 16);
    if (earlier && earlier.version !== version) throw changedSinceFirstPage();

    const frameFor = (
      read: Pick<Statement, 'engine' | 'freshness'>,
      bookmark: Bookmark,
      storedRange?: RowRange,
    ): Frame => ({
      facts: { query_id: queryId, ...factsOf(query, plan, read, this.findings.caller.organization.currency) },
      columns: columnsOf(query),
      question: questionOf(request),
      bookmark,
      limit: page.limit,
      storedRange,
      startedAt,
      selection,
    });
    if (earlier?.stored) {
      const { execution, freshness, range } = earlier.stored;
      const rows = await executor.reread(execution, laterSpan(earlier.stored, page));
      return { frame: frameFor({ engine: 'athena', freshness }, earlier, range), rows };
    }

    const extents = await executor.extents(plan, query.zone);
    const storedRange = readsGlue(plan) ? rangeToStore(page, selection) : undefined;
    const treeOf = (each: Plan): Query => pageToSql(each, extents, storedRange ?? page);
    const tuned = (): Query => treeOf(tunedForDuckDb(plan, query.zone, now));
    const statement = await compiler.statement(treeOf(plan), query.zone, tuned);

    const rollupReadAt = statement.stored.flatMap(({ read_at }) => read_at ?? []).join() || undefined;
    if (earlier?.rollupReadAt && earlier.rollupReadAt !== rollupReadAt) throw changedSinceFirstPage();
    const bookmark = { offset, now, version, rollupReadAt, totalRows: earlier?.totalRows };
    return { frame: frameFor(statement, bookmark, storedRange), statement };
  }
}
