import type { LogRow } from '../../audit/row.ts';
import { DAY_MS } from '../../base/calendar.ts';
import { invalidRequest } from '../../base/errors.ts';
import { GroupMap } from '../group-map.ts';
import { type CallerLabel, getCredentialId, type Roster } from '../roster.ts';
import { type Coverage, formatIsoTime, type TimeSpan, type Traffic } from '../traffic.ts';
import { UsageMeter, type UsageStats } from './meter.ts';

export const USAGE_INTERVALS = ['minute', 'hour', 'day'] as const;
export type UsageInterval = (typeof USAGE_INTERVALS)[number];

const INTERVAL_MS: Record<UsageInterval, number> = { minute: 60_000, hour: 3_600_000, day: DAY_MS };
const READABLE_POINTS = 200;
const MAX_POINTS = 1500;

export interface UsageRequest {
  readonly span: TimeSpan;
  /** By default the shortest that a chart can still show. */
  readonly interval: UsageInterval | undefined;
  readonly includesRow: (row: LogRow) => boolean;
}

export interface UsageSummary {
  readonly coverage: Coverage;
  readonly interval: UsageInterval;
  readonly total: UsageStats;
  readonly series: readonly (UsageStats & { readonly start: string })[];
  readonly by_endpoint: readonly (UsageStats & { readonly endpoint: string | null })[];
  readonly by_key: readonly (UsageStats & CallerLabel)[];
}

function intervalFor(ms: number, asked: UsageInterval | undefined): UsageInterval {
  if (!asked) return USAGE_INTERVALS.find((each) => ms / INTERVAL_MS[each] <= READABLE_POINTS) ?? 'day';
  if (ms / INTERVAL_MS[asked] <= MAX_POINTS) return asked;
  throw invalidRequest(
    `interval: A series has at most ${MAX_POINTS} points. Ask for a longer interval, or a shorter period.`,
  );
}

export async function measureUsage(traffic: Traffic, roster: Roster, request: UsageRequest): Promise<UsageSummary> {
  const { span, includesRow: counts } = request;
  const interval = intervalFor(span.to - Math.max(span.from, traffic.horizon), request.interval);
  const step = INTERVAL_MS[interval];
  const startOf = (time: string): number => Math.floor(Date.parse(time) / step) * step;

  const total = new UsageMeter();
  const points = new GroupMap<number, UsageMeter>();
  const pointAt = (start: number): UsageMeter => points.getOrCreate(start, () => new UsageMeter());
  const endpoints = new GroupMap<string | null, { endpoint: string | null; meter: UsageMeter }>();
  const callers = new GroupMap<string, { who: CallerLabel; meter: UsageMeter }>();
  const { coverage } = await traffic.scan(span, (row) => {
    // An attempt to deliver a webhook is no call, and nor is a job's own row.
    if (row.destination || row.method === 'JOB' || !counts(row)) return;
    total.add(row);
    pointAt(startOf(row.created_at)).add(row);
    endpoints.getOrCreate(row.endpoint, () => ({ endpoint: row.endpoint, meter: new UsageMeter() })).meter.add(row);
    callers
      .getOrCreate(getCredentialId(row), () => ({ who: roster.describeCaller(row), meter: new UsageMeter() }))
      .meter.add(row);
  });

  // Where the log was not read, a point of zero would be a claim.
  const series = [];
  if (coverage.covered_from < coverage.to) {
    for (let start = startOf(coverage.covered_from); start < span.to; start += step) {
      series.push({ start: formatIsoTime(start), ...pointAt(start).stats() });
    }
  }
  const byCalls = ({ meter }: { meter: UsageMeter }): number => meter.calls;
  return {
    ...{ coverage, interval, series, total: total.stats() },
    by_endpoint: endpoints.largest(byCalls).map(({ endpoint, meter }) => ({ endpoint, ...meter.stats() })),
    by_key: callers.largest(byCalls).map(({ who, meter }) => ({ ...who, ...meter.stats() })),
  };
}
