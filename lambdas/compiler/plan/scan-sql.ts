import { aggregate, allOf, anyOf, named, onlyIf } from '../sql/build.ts';
import type { Expr, Select } from '../sql/tree.ts';
import { isAlways, timeSetKey } from '../time/time-set.ts';
import { listBuckets } from '../time/windows.ts';
import { aggregateByInterval } from './batch-intervals.ts';
import type { Extent } from './extent.ts';
import { type Aggregate, groupName, type Scan, scanTimes, timeGrains } from './plan.ts';
import { BUCKET_NUMBER, deduplicateRows, joinToBuckets, keepLatestRows, type RowSource } from './row-steps.ts';
import { isWithin } from './time-sql.ts';

export function aggregateExpr(type: Aggregate['type'], value: Expr): Expr {
  if (type === 'count_distinct') return { kind: 'aggregate', name: 'count', arg: value, distinct: true };
  return aggregate(type, type === 'count' && value.kind === 'literal' ? undefined : value);
}

function rowsOf(scan: Scan, extent: Extent | undefined, hasSeveralTimes: boolean): RowSource {
  const { from, rules, conditions, time, window, snapshotTime, aggregates: parts } = scan;
  const times = scanTimes(scan);
  let rows: RowSource = {
    from,
    where: snapshotTime ? rules : [...rules, ...conditions],
    groups: scan.groups.map(({ value }) => value),
    rowKey: scan.rowKey ?? [],
    values: parts.map((part) =>
      time && hasSeveralTimes ? onlyIf(isWithin(time, part.times), part.value) : part.value,
    ),
  };
  if (!time) return rows;

  const buckets = window && timeGrains(scan).length > 0 ? listBuckets(times, timeGrains(scan), extent) : undefined;
  if (buckets?.length === 0) return { ...rows, where: [anyOf([])] };
  if (window && buckets) rows = joinToBuckets(rows, scan, time, window, buckets);
  else if (!isAlways(times)) rows = { ...rows, where: [...rows.where, isWithin(time, times)] };
  // The query's filters come after: an account that has changed region must not keep its old balance in the old one.
  return snapshotTime
    ? keepLatestRows(rows, snapshotTime.expr, [...(buckets ? [BUCKET_NUMBER] : []), ...scan.snapshotBy], conditions)
    : rows;
}

/** A row for each group, with its groups and then its parts. */
export function scanToSql(scan: Scan, extent: Extent | undefined): Select {
  const hasSeveralTimes = new Set(scan.aggregates.map(({ times }) => timeSetKey(times))).size > 1;
  if (scan.time && hasSeveralTimes && !scan.rowKey && scan.aggregates.every(({ type }) => type !== 'median')) {
    return aggregateByInterval(rowsOf(scan, extent, false), scan.time, scan.aggregates);
  }
  const joined = rowsOf(scan, extent, hasSeveralTimes);
  const { from, where, groups, values } = scan.rowKey ? deduplicateRows(joined) : joined;
  const parts = scan.aggregates.map((part, at) => named(aggregateExpr(part.type, values[at] ?? part.value), part.name));
  return {
    kind: 'select',
    items: [...groups.map((group, at) => named(group, groupName(at))), ...parts],
    from,
    where: where.length > 0 ? allOf(where) : undefined,
    groupBy: groups,
  };
}
