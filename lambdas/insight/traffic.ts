import type { LogPeriod } from '../audit/log-search.ts';
import type { LogRow } from '../audit/row.ts';
import { readTimeline, TIMELINE_RETENTION_MS, TIMELINE_SHARDS } from '../audit/timeline.ts';
import type { Cloud } from '../aws/settings.ts';
import { DAY_MS } from '../base/calendar.ts';
import { invalidRequest } from '../base/errors.ts';
import { MAX_HANDLER_SECONDS } from '../base/time-limits.ts';

const PAGE_ROWS = 500;

/** A period in epoch milliseconds. `from` is included and `to` is not. */
export interface TimeSpan {
  readonly from: number;
  readonly to: number;
}

/** How much of a period was read. The log is read newest first, so any missing part is the oldest. */
export interface Coverage {
  readonly from: string;
  readonly to: string;
  readonly covered_from: string;
  /** The log rows of the period that were read, of whatever kind. */
  readonly rows: number;
  readonly complete: boolean;
}

/**
 * A scan stops at whichever limit it reaches first. It keeps a little data for each row, so `rows` bounds its memory.
 */
export interface ScanBudget {
  readonly rows: number;
  readonly ms: number;
}

/** A scan stops early enough for the handler to summarize what was read. */
const BUDGET: ScanBudget = { rows: 250_000, ms: (MAX_HANDLER_SECONDS - 4) * 1000 };

export interface ScanResult {
  readonly coverage: Coverage;
  /** Every row from this time on was read, including rows outside the period itself. */
  readonly readFrom: number;
}

export const formatIsoTime = (time: number): string => new Date(time).toISOString();

/** Streams one tenant's recent log rows from the timeline. */
export class Traffic {
  readonly now: number = Date.now();
  /** The timeline holds nothing older. */
  readonly horizon: number = this.now - TIMELINE_RETENTION_MS;

  constructor(
    private readonly cloud: Cloud,
    private readonly organizationId: string,
    private readonly budget: ScanBudget = BUDGET,
  ) {}

  /** Fills in a period's defaults: it ends now, and starts `days` before its end. */
  resolveSpan({ from, to }: LogPeriod, days: number): TimeSpan {
    const end = Math.min(to === undefined ? Number.POSITIVE_INFINITY : Date.parse(to), this.now);
    const start = from === undefined ? end - days * DAY_MS : Date.parse(from);
    if (start >= end) {
      throw invalidRequest(`from: It must be before ${to === undefined ? 'now' : 'to, and before now'}.`);
    }
    return { from: start, to: end };
  }

  /** Calls `visit` for each row in `widerSpan`, newest first. `widerSpan` must contain `span`. */
  async scan(
    span: TimeSpan,
    visit: (row: LogRow, inSpan: boolean) => void | Promise<void>,
    widerSpan: TimeSpan = span,
  ): Promise<ScanResult> {
    let readFrom = Math.max(widerSpan.from, this.horizon);
    let rowsRead = 0;
    let rows = 0;
    let previousTime = widerSpan.to;
    const range = { before: formatIsoTime(widerSpan.to), shards: TIMELINE_SHARDS, pageSize: PAGE_ROWS };
    const timeline = widerSpan.to > readFrom ? readTimeline(this.cloud, this.organizationId, range) : [];
    for await (const row of timeline) {
      const time = Date.parse(row.created_at);
      if (time < readFrom) break;
      rowsRead++;
      const isBudgetSpent = rowsRead > this.budget.rows || Date.now() - this.now > this.budget.ms;
      // Stop only between two timestamps, so that a scan of the earlier period can resume exactly where this one ends.
      if (isBudgetSpent && time < previousTime) {
        readFrom = time + 1;
        break;
      }
      previousTime = time;
      const inSpan = time >= span.from && time < span.to;
      if (inSpan) rows++;
      await visit(row, inSpan);
    }
    const covered_from = formatIsoTime(Math.min(Math.max(readFrom, span.from), span.to));
    const complete = readFrom <= span.from;
    return {
      readFrom,
      coverage: { from: formatIsoTime(span.from), to: formatIsoTime(span.to), covered_from, rows, complete },
    };
  }
}
