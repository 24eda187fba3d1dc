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

/** The rows that a scan aggregates, after its filters, its period and its window. */
function selectRows(scan: Scan, extent: Extent | undefined, hasSeveralTimes: boolean): RowSource {
  const { from, rules, conditions, time, window, snapshotTime, aggregates } = scan;
  const times = scanTimes(scan);
  let rows: RowSource = {
    from,
    where: snapshotTime ? rules : [...rules, ...conditions],
    groups: scan.groups.map(({ value }) => value),
    rowKey: scan.rowKey ?? [],
    values: aggregates.map((wanted) =>
      time && hasSeveralTimes ? onlyIf(isWithin(time, wanted.times), wanted.value) : wanted.value,
    ),
  };
  if (!time) return rows;

  const buckets = window && timeGrains(scan).length > 0 ? listBuckets(times, timeGrains(scan), extent) : undefined;
  if (buckets?.length === 0) return { ...rows, where: [anyOf([])] };
  if (window && buckets) rows = joinToBuckets(rows, scan, time, window, buckets);
  else if (!isAlways(times)) rows = { ...rows, where: [...rows.where, isWithin(time, times)] };
  if (!snapshotTime) return rows;
  const partitionBy = buckets ? [BUCKET_NUMBER, ...scan.snapshotBy] : scan.snapshotBy;
  // The query's filters come last: an account that has changed region must not keep its old balance in the old region.
  return keepLatestRows(rows, snapshotTime.expr, partitionBy, conditions);
}

/** Writes a scan as a query with one row for each group. Its columns are the groups, and then the aggregates. */
export function scanToSql(scan: Scan, extent: Extent | undefined): Select {
  const hasSeveralTimes = new Set(scan.aggregates.map(({ times }) => timeSetKey(times))).size > 1;
  if (scan.time && hasSeveralTimes && !scan.rowKey && scan.aggregates.every(({ type }) => type !== 'median')) {
    return aggregateByInterval(selectRows(scan, extent, false), scan.time, scan.aggregates);
  }
  const joined = selectRows(scan, extent, hasSeveralTimes);
  const { from, where, groups, values } = scan.rowKey ? deduplicateRows(joined) : joined;
  const aggregates = scan.aggregates.map((wanted, index) =>
    named(aggregateExpr(wanted.type, values[index] ?? wanted.value), wanted.name),
  );
  return {
    kind: 'select',
    items: [...groups.map((group, index) => named(group, groupName(index))), ...aggregates],
    from,
    where: where.length > 0 ? allOf(where) : undefined,
    groupBy: groups,
  };
}
