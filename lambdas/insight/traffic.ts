import type { LogPeriod } from '../audit/log-search.ts';
import type { LogRow } from '../audit/row.ts';
import { readTimeline, TIMELINE_RETENTION_MS, TIMELINE_SHARDS } from '../audit/timeline.ts';
import type { Cloud } from '../aws/settings.ts';
import { DAY_MS } from '../base/calendar.ts';
import { invalidRequest } from '../base/errors.ts';
import { MAX_HANDLER_SECONDS } from '../base/time-limits.ts';

const PAGE_ROWS = 500;

/** In epoch milliseconds. `from` is included and `to` is not. */
export interface TimeSpan {
  readonly from: number;
  readonly to: number;
}

/** How much of a period an answer rests on. The log is read newest first, so what is missing is the oldest part. */
export interface Coverage {
  readonly from: string;
  readonly to: string;
  readonly covered_from: string;
  /** The log rows of the period that were read, of whatever kind. */
  readonly rows: number;
  readonly complete: boolean;
}

/** A scan ends at whichever comes first. The rows bound its memory, since it keeps at most a few words of each. */
export interface ScanBudget {
  readonly rows: number;
  readonly ms: number;
}

/** A scan stops early enough for the handler to summarize what was read. */
const BUDGET: ScanBudget = { rows: 250_000, ms: (MAX_HANDLER_SECONDS - 4) * 1000 };

export interface ScanResult {
  readonly coverage: Coverage;
  /** Every row from this time on was read, in the period or around it. */
  readonly readFrom: number;
}

export const formatIsoTime = (time: number): string => new Date(time).toISOString();

/** One tenant's recent log, as a stream. */
export class Traffic {
  readonly now: number = Date.now();
  /** The timeline holds nothing older. */
  readonly horizon: number = this.now - TIMELINE_RETENTION_MS;

  constructor(
    private readonly cloud: Cloud,
    private readonly organizationId: string,
    private readonly budget: ScanBudget = BUDGET,
  ) {}

  /** By default it ends now, and starts `days` before its end. */
  resolveSpan({ from, to }: LogPeriod, days: number): TimeSpan {
    const end = Math.min(to === undefined ? Number.POSITIVE_INFINITY : Date.parse(to), this.now);
    const start = from === undefined ? end - days * DAY_MS : Date.parse(from);
    if (start >= end)
      throw invalidRequest(`from: It must be before ${to === undefined ? 'now' : 'to, and before now'}.`);
    return { from: start, to: end };
  }

  /** Shows `visit` each row of `around`, which holds `span`, newest first. */
  async scan(
    span: TimeSpan,
    visit: (row: LogRow, inSpan: boolean) => void | Promise<void>,
    around: TimeSpan = span,
  ): Promise<ScanResult> {
    let readFrom = Math.max(around.from, this.horizon);
    let [read, rows, latest] = [0, 0, around.to];
    const range = { before: formatIsoTime(around.to), shards: TIMELINE_SHARDS, pageSize: PAGE_ROWS };
    for await (const row of around.to > readFrom ? readTimeline(this.cloud, this.organizationId, range) : []) {
      const at = Date.parse(row.created_at);
      if (at < readFrom) break;
      const isSpent = ++read > this.budget.rows || Date.now() - this.now > this.budget.ms;
      // Only between two times, so that a scan of the period before takes up exactly where this one ends.
      if (isSpent && at < latest) {
        readFrom = at + 1;
        break;
      }
      latest = at;
      const inSpan = at >= span.from && at < span.to;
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
