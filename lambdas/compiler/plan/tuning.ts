// The same plan, quicker on DuckDB, which takes ten times as long to move a row into a zone as to compare it with a few
// constants. The calendar is worked out here once, and each row only finds its place in it.
import { binary, literal } from '../sql/build.ts';
import type { Expr, Grain } from '../sql/tree.ts';
import { endOfBucket, isBefore, type Moment, startOfBucket } from '../time/calendar.ts';
import { clockChanges, startOfYear } from '../time/offsets.ts';
import { boundingRange, union } from '../time/time-set.ts';
import type { Plan, Scan } from './plan.ts';
import { binarySearchCase, bucketExpr, localClock, type TimeColumn, timeLiteral } from './time-sql.ts';

const MAX_LISTED_BUCKETS = 64;
/** Rows outside these years are left to the engine's own conversion. */
const YEARS = { back: 15, ahead: 1 };

function listedBuckets(time: TimeColumn, grain: Grain, from: Moment, to: Moment): Expr | undefined {
  const starts: Moment[] = [];
  for (let start = startOfBucket(grain, from); isBefore(start, to); start = endOfBucket(grain, start)) {
    if (starts.push(start) > MAX_LISTED_BUCKETS) return undefined;
  }
  return binarySearchCase(time, starts.slice(1), (passed) =>
    timeLiteral(grain === 'hour' ? 'timestamp' : 'date', starts[passed] ?? from),
  );
}

function listedOffsets(time: TimeColumn, zone: string, firstYear: number, lastYear: number): Expr {
  const [start, end] = [startOfYear(zone, firstYear), startOfYear(zone, lastYear + 1)];
  const years = Array.from({ length: lastYear - firstYear + 1 }, (_, at) => firstYear + at);
  const changes = years.flatMap((year) => clockChanges(zone, year));
  const shifted = binarySearchCase(time, changes, (passed) => {
    const amount = literal('integer', (changes[passed - 1] ?? start).offsetNanoseconds / 1e9);
    return { kind: 'shift', operand: time.expr, amount, unit: 'second' };
  });
  const outside = [
    binary(time.expr, '<', timeLiteral(time.type, start)),
    binary(time.expr, '>=', timeLiteral(time.type, end)),
  ];
  return { kind: 'case', branches: outside.map((when) => ({ when, result: localClock(time) })), otherwise: shifted };
}

function quickBucket(
  { aggregates: parts }: Scan,
  time: TimeColumn,
  grain: Grain,
  zone: string,
  thisYear: number,
): Expr {
  const times = union(parts.map((part) => part.times));
  const { from, to } = boundingRange(times) ?? {};
  const listed = from && to && !times.nulls && listedBuckets(time, grain, from, to);
  if (listed) return listed;
  const firstYear = Math.max(from?.year ?? 0, thisYear - YEARS.back);
  const lastYear = Math.min(to?.year ?? Number.POSITIVE_INFINITY, thisYear + YEARS.ahead);
  return bucketExpr(
    time,
    grain,
    zone,
    zone === 'UTC' || firstYear > lastYear ? undefined : listedOffsets(time, zone, firstYear, lastYear),
  );
}

export function tuneForDuckDb(plan: Plan, zone: string, now: number): Plan {
  const thisYear = new Date(now).getUTCFullYear();
  const scans = plan.scans.map((scan) => {
    const { time, window, rollup } = scan;
    if (time?.type !== 'timestamp' || window || rollup) return scan;
    const groups = scan.groups.map(({ value, ownGrain }) => ({
      ownGrain,
      value: ownGrain ? quickBucket(scan, time, ownGrain, zone, thisYear) : value,
    }));
    return { ...scan, groups };
  });
  return { ...plan, scans };
}
