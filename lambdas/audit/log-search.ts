import { AthenaTimeout, runAthenaQuery } from '../aws/athena.ts';
import type { Grant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { unavailable } from '../base/errors.ts';
import { jsonBytes } from '../base/json.ts';
import { fillPage, type Page, type PageRequest } from '../base/page.ts';
import { MAX_HANDLER_SECONDS } from '../base/time-limits.ts';
import { buildArchiveQuery, type LogFilter, parseArchiveRow } from './archive-query.ts';
import { disclosesField } from './disclosure.ts';
import type { LogRow } from './row.ts';
import {
  logRowPosition,
  pickShard,
  READ_TIMELINE,
  readTimeline,
  TIMELINE_RETENTION_MS,
  TIMELINE_SHARDS,
} from './timeline.ts';

export const SEARCH_LOG_GRANTS: readonly Grant[] = [READ_TIMELINE, { kind: 'query-log' }];

/** The most rows that are read to fill one page. */
const READ_BUDGET = 20_000;
/** How long a search waits for Athena. The rest of the handler's time is for reading the rows. */
const ATHENA_PATIENCE_MS = (MAX_HANDLER_SECONDS - 6) * 1000;
const FILTERED_PAGE_SIZE = 500;

function matchesFilter(row: LogRow, { record_id, field, associations = [], within, ...columns }: LogFilter): boolean {
  const names = Object.keys(columns) as (keyof typeof columns)[];
  if (record_id !== undefined && !row.record_ids.includes(record_id)) return false;
  if (field !== undefined && !disclosesField(row, record_id, field, associations)) return false;
  if (within && !row.destination && !within.includes(row.endpoint ?? '')) return false;
  return names.every((name) => columns[name] === undefined || row[name] === columns[name]);
}

/** Times are ISO 8601 in UTC. `from` is included and `to` is not. */
export interface LogPeriod {
  readonly from?: string | undefined;
  readonly to?: string | undefined;
}

/** Searches one tenant's access log: the DynamoDB timeline for the last 30 days, and Athena for older rows. */
export class LogSearch {
  constructor(
    private readonly cloud: Cloud,
    private readonly organizationId: string,
  ) {}

  /**
   * Finds rows, newest first. Athena is slow and billed, so it is queried only for a period older than the timeline.
   */
  find(filter: LogFilter, { from, to }: LogPeriod, { limit, after }: PageRequest): Promise<Page<LogRow>> {
    const timelineStart = new Date(Date.now() - TIMELINE_RETENTION_MS).toISOString();
    const endsBeforeTimeline = to !== undefined && to <= timelineStart;
    const start = from ?? (endsBeforeTimeline ? new Date(0).toISOString() : timelineStart);
    const rows = this.#readRows(filter, start, after ?? to, timelineStart, limit + 1);
    return fillPage(rows, {
      limit,
      getPosition: logRowPosition,
      matches: (row) => matchesFilter(row, filter),
      measureBytes: jsonBytes,
      readBudget: READ_BUDGET,
    });
  }

  /** `before` is a row's position or a bare time, which sorts ahead of every row at that time. */
  async *#readRows(
    filter: LogFilter,
    start: string,
    before: string | undefined,
    timelineStart: string,
    rowsWanted: number,
  ) {
    if (before === undefined || before > timelineStart) {
      const hasFilter = Object.values(filter).some((value) => value !== undefined);
      const shards = filter.request_id === undefined ? TIMELINE_SHARDS : [pickShard(filter.request_id)];
      const range = { before, shards, pageSize: hasFilter ? FILTERED_PAGE_SIZE : rowsWanted };
      for await (const row of readTimeline(this.cloud, this.organizationId, range)) {
        if (row.created_at < start || row.created_at < timelineStart) break;
        yield row;
        if (row.request_id === filter.request_id) return;
      }
    }
    if (start < timelineStart) {
      const archiveEnd = before !== undefined && before < timelineStart ? before : timelineStart;
      yield* await this.#queryArchive(filter, start, archiveEnd, rowsWanted);
    }
  }

  async #queryArchive(filter: LogFilter, start: string, before: string, limit: number): Promise<LogRow[]> {
    try {
      const { rows } = await runAthenaQuery(this.cloud, {
        sql: buildArchiveQuery(this.organizationId, filter, start, before, limit),
        workgroup: this.cloud.setting('logWorkgroup'),
        database: this.cloud.setting('logDatabase'),
        timeoutMs: ATHENA_PATIENCE_MS,
      });
      return rows.map(parseArchiveRow);
    } catch (error) {
      if (!(error instanceof AthenaTimeout)) throw error;
      throw unavailable(`The search took over ${ATHENA_PATIENCE_MS / 1000} s. Ask for a shorter period.`);
    }
  }
}
