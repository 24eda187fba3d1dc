import type { RowSpan } from '../../aws/athena.ts';
import { ApiError } from '../../base/errors.ts';
import type { Grant } from '../../aws/grants.ts';
import type { Cloud } from '../../aws/settings.ts';
import {
  abandon,
  collectFromAthena,
  QUERY_DATA,
  type ResultSource,
  rereadFromAthena,
  runOnAthena,
  startOnAthena,
} from '../engines/athena.ts';
import { READ_FILES, runOnDuckDb } from '../engines/duckdb.ts';
import { type Cells, Deadline } from '../engines/engine.ts';
import { type Extent, extentQuery, readExtent } from '../../compiler/plan/extent.ts';
import type { Plan, Scan } from '../../compiler/plan/plan.ts';
import type { Extents } from '../../compiler/plan/plan-sql.ts';
import type { Cached, ResultCache } from './result-cache.ts';
import { Compiler } from '../query/query-compiler.ts';
import { READ_LEFT_QUERIES } from './polled-results.ts';
import { repeatsRows } from '../query/probes.ts';
import type { Preliminaries } from './preliminaries.ts';
import type { Statement } from './statement.ts';

export const EXECUTOR_GRANTS: readonly Grant[] = [READ_FILES, QUERY_DATA, READ_LEFT_QUERIES];

export interface Computed {
  readonly cells: Cells;
  /** Set when they come from Athena. */
  readonly source?: ResultSource | undefined;
  /** Set when they come from the cache. */
  readonly cached?: Pick<Cached, 'freshness'>;
}

/** An Athena query that has not finished. */
export interface Running {
  readonly execution: string;
}

/** To its end, and past the cache. */
export function runStatement(cloud: Cloud, statement: Statement, deadline: Deadline): Promise<Cells> {
  if (statement.engine === 'duckdb') return runOnDuckDb(cloud, statement.forDuckDb(), deadline);
  return runOnAthena(cloud, statement.forAthena(), deadline);
}

/**
 * Runs the statements of one request, each on its engine, within one limit of time. A `span` says which rows of a result
 * on Athena to read, and by default all.
 */
export class Executor {
  readonly compiler: Compiler;

  constructor(
    private readonly cloud: Cloud,
    { viewer, sources }: Pick<Compiler, 'viewer' | 'sources'>,
    private readonly cache: ResultCache,
    private readonly deadline: Deadline = new Deadline(sources.settings.timeoutSeconds),
    /** Set when Athena's queries may be left running, for the caller to poll. */
    private readonly preliminaries?: Preliminaries,
  ) {
    const run = async (statement: Statement): Promise<Cells> => (await this.finish(statement)).cells;
    this.compiler = new Compiler(viewer, sources, (hop) => repeatsRows(sources, hop, run));
  }

  /** The same, for a request that may be answered with 202. */
  forPolling(preliminaries: Preliminaries): Executor {
    return new Executor(this.cloud, this.compiler, this.cache, this.deadline, preliminaries);
  }

  /** Gives the result if it comes in time, and otherwise leaves Athena running. */
  async begin(statement: Statement, span?: RowSpan): Promise<Computed | Running> {
    const cached = await this.cache.get(statement, span);
    if (cached) return { cells: cached.cells, source: cached.source, cached };
    const outcome = await this.#run(statement, span);
    if ('cells' in outcome) this.cache.set(statement, span, outcome);
    else if (this.preliminaries) await this.cache.expect(statement, span, outcome.execution);
    return outcome;
  }

  async #run(statement: Statement, span: RowSpan | undefined): Promise<Computed | Running> {
    if (statement.engine === 'duckdb')
      return { cells: await runOnDuckDb(this.cloud, statement.forDuckDb(), this.deadline) };
    const execution = await startOnAthena(this.cloud, statement.forAthena(), this.deadline);
    const waits = this.preliminaries?.waits ?? true;
    return waits ? this.#collect(execution, this.deadline.leftMs, span) : { execution };
  }

  async #collect(execution: string, waitMs: number, span?: RowSpan): Promise<Computed | Running> {
    return (await collectFromAthena(this.cloud, execution, waitMs, span)) ?? { execution };
  }

  /** Gives the result. If Athena is not done, it stops the query, or when polling throws PreliminaryRunning. */
  async finish(statement: Statement, span?: RowSpan): Promise<Computed> {
    if (this.preliminaries && statement.engine === 'athena') {
      return this.preliminaries.run(statement, (execution) =>
        execution ? this.#collect(execution, 0, span) : this.begin(statement, span),
      );
    }
    const outcome = await this.begin(statement, span);
    return 'cells' in outcome ? outcome : abandon(this.cloud, outcome.execution, this.deadline.seconds);
  }

  /** More rows of the result that an earlier page came from. */
  async reread(execution: string, span: RowSpan): Promise<Computed> {
    const rows = await rereadFromAthena(this.cloud, execution, span);
    if (rows) return rows;
    throw new ApiError('CONFLICT', 'The result that this cursor pages through has expired. Start again.');
  }

  /** Asks the data where the open ends of the plan's windows lie. Most plans have none. */
  async extents({ scans }: Plan, zone: string): Promise<Extents> {
    const found = scans.map(async (scan): Promise<[Scan, Extent][]> => {
      const query = extentQuery(scan);
      if (!query) return [];
      const { cells } = await this.finish(await this.compiler.statement(query, zone));
      const extent = readExtent(scan, cells[0] ?? [], zone);
      return extent ? [[scan, extent]] : [];
    });
    return new Map((await Promise.all(found)).flat());
  }
}
