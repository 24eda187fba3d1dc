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
  /** The default is the shortest interval that gives few enough points for a readable chart. */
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

function chooseInterval(spanMs: number, requested: UsageInterval | undefined): UsageInterval {
  if (!requested) return USAGE_INTERVALS.find((interval) => spanMs / INTERVAL_MS[interval] <= READABLE_POINTS) ?? 'day';
  if (spanMs / INTERVAL_MS[requested] <= MAX_POINTS) return requested;
  throw invalidRequest(
    `interval: A series has at most ${MAX_POINTS} points. Ask for a longer interval, or a shorter period.`,
  );
}

export async function measureUsage(traffic: Traffic, roster: Roster, request: UsageRequest): Promise<UsageSummary> {
  const { span, includesRow } = request;
  const interval = chooseInterval(span.to - Math.max(span.from, traffic.horizon), request.interval);
  const step = INTERVAL_MS[interval];
  const floorToInterval = (time: string): number => Math.floor(Date.parse(time) / step) * step;

  const total = new UsageMeter();
  const points = new GroupMap<number, UsageMeter>();
  const getPoint = (start: number): UsageMeter => points.getOrCreate(start, () => new UsageMeter());
  const endpoints = new GroupMap<string | null, { endpoint: string | null; meter: UsageMeter }>();
  const callers = new GroupMap<string, { label: CallerLabel; meter: UsageMeter }>();
  const { coverage } = await traffic.scan(span, (row) => {
    // Webhook deliveries and the rows that jobs write are not API calls.
    if (row.destination || row.method === 'JOB' || !includesRow(row)) return;
    total.add(row);
    getPoint(floorToInterval(row.created_at)).add(row);
    const byEndpoint = endpoints.getOrCreate(row.endpoint, () => ({ endpoint: row.endpoint, meter: new UsageMeter() }));
    byEndpoint.meter.add(row);
    const byCaller = callers.getOrCreate(getCredentialId(row), () => ({
      label: roster.describeCaller(row),
      meter: new UsageMeter(),
    }));
    byCaller.meter.add(row);
  });

  // The series covers only the part of the log that was read. Elsewhere, a zero would wrongly claim there were no
  // calls.
  const series = [];
  if (coverage.covered_from < coverage.to) {
    for (let start = floorToInterval(coverage.covered_from); start < span.to; start += step) {
      series.push({ start: formatIsoTime(start), ...getPoint(start).stats() });
    }
  }
  const byCalls = ({ meter }: { meter: UsageMeter }): number => meter.calls;
  return {
    coverage,
    interval,
    series,
    total: total.stats(),
    by_endpoint: endpoints.largest(byCalls).map(({ endpoint, meter }) => ({ endpoint, ...meter.stats() })),
    by_key: callers.largest(byCalls).map(({ label, meter }) => ({ ...label, ...meter.stats() })),
  };
}
