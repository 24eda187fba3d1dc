import type { LogRow } from '../../audit/row.ts';
import { DAY_MS } from '../../base/calendar.ts';
import { invalid } from '../../base/errors.ts';
import { Groups } from '../groups.ts';
import { credentialOf, type Roster, type Who } from '../roster.ts';
import { type Coverage, isoOf, type Span, type Traffic } from '../traffic.ts';
import { Meter, type Stats } from './meter.ts';

export const INTERVALS = ['minute', 'hour', 'day'] as const;
export type Interval = (typeof INTERVALS)[number];

const INTERVAL_MS: Record<Interval, number> = { minute: 60_000, hour: 3_600_000, day: DAY_MS };
const READABLE_POINTS = 200;
const MAX_POINTS = 1500;

export interface UsageRequest {
  readonly span: Span;
  /** By default the shortest that a chart can still show. */
  readonly interval: Interval | undefined;
  readonly counts: (row: LogRow) => boolean;
}

export interface Usage {
  readonly coverage: Coverage;
  readonly interval: Interval;
  readonly total: Stats;
  readonly series: readonly (Stats & { readonly start: string })[];
  readonly by_endpoint: readonly (Stats & { readonly endpoint: string | null })[];
  readonly by_key: readonly (Stats & Who)[];
}

function intervalFor(ms: number, asked: Interval | undefined): Interval {
  if (!asked) return INTERVALS.find((each) => ms / INTERVAL_MS[each] <= READABLE_POINTS) ?? 'day';
  if (ms / INTERVAL_MS[asked] <= MAX_POINTS) return asked;
  throw invalid(`interval: A series has at most ${MAX_POINTS} points. Ask for a longer interval, or a shorter period.`);
}

export async function measureUsage(traffic: Traffic, roster: Roster, request: UsageRequest): Promise<Usage> {
  const { span, counts } = request;
  const interval = intervalFor(span.to - Math.max(span.from, traffic.horizon), request.interval);
  const step = INTERVAL_MS[interval];
  const startOf = (time: string): number => Math.floor(Date.parse(time) / step) * step;

  const total = new Meter();
  const points = new Groups<number, Meter>();
  const pointAt = (start: number): Meter => points.at(start, () => new Meter());
  const endpoints = new Groups<string | null, { endpoint: string | null; meter: Meter }>();
  const callers = new Groups<string, { who: Who; meter: Meter }>();
  const { coverage } = await traffic.scan(span, (row) => {
    // An attempt to deliver a webhook is no call, and nor is a job's own row.
    if (row.destination || row.method === 'JOB' || !counts(row)) return;
    total.add(row);
    pointAt(startOf(row.created_at)).add(row);
    endpoints.at(row.endpoint, () => ({ endpoint: row.endpoint, meter: new Meter() })).meter.add(row);
    callers.at(credentialOf(row), () => ({ who: roster.who(row), meter: new Meter() })).meter.add(row);
  });

  // Where the log was not read, a point of zero would be a claim.
  const series = [];
  if (coverage.covered_from < coverage.to) {
    for (let start = startOf(coverage.covered_from); start < span.to; start += step) {
      series.push({ start: isoOf(start), ...pointAt(start).stats() });
    }
  }
  const byCalls = ({ meter }: { meter: Meter }): number => meter.calls;
  return {
    ...{ coverage, interval, series, total: total.stats() },
    by_endpoint: endpoints.largest(byCalls).map(({ endpoint, meter }) => ({ endpoint, ...meter.stats() })),
    by_key: callers.largest(byCalls).map(({ who, meter }) => ({ ...who, ...meter.stats() })),
  };
}
