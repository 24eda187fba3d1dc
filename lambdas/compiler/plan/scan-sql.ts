import { aggregate, allOf, anyOf, named, onlyIf } from '../sql/build.ts';
import type { Expr, Select } from '../sql/tree.ts';
import { isAlways, timeSetKey } from '../time/time-set.ts';
import { bucketsOf } from '../time/windows.ts';
import type { Extent } from './extent.ts';
import { groupName, ownGrains, type Part, type Scan, timesOf } from './plan.ts';
import { BUCKET_NUMBER, byBucket, latestOnly, oncePerGroup, type Rows } from './rows.ts';
import { byStretch } from './stretches.ts';
import { isWithin } from './time-sql.ts';

export function aggregateOf(type: Part['type'], value: Expr): Expr {
  if (type === 'count_distinct') return { kind: 'aggregate', name: 'count', arg: value, distinct: true };
  return aggregate(type, type === 'count' && value.kind === 'literal' ? undefined : value);
}

function rowsOf(scan: Scan, extent: Extent | undefined, hasSeveralTimes: boolean): Rows {
  const { from, rules, conditions, time, window, snapshotTime, parts } = scan;
  const times = timesOf(scan);
  let rows: Rows = {
    from,
    where: snapshotTime ? rules : [...rules, ...conditions],
    groups: scan.groups.map(({ value }) => value),
    rowKey: scan.rowKey ?? [],
    values: parts.map((part) =>
      time && hasSeveralTimes ? onlyIf(isWithin(time, part.times), part.value) : part.value,
    ),
  };
  if (!time) return rows;

  const buckets = window && ownGrains(scan).length > 0 ? bucketsOf(times, ownGrains(scan), extent) : undefined;
  if (buckets?.length === 0) return { ...rows, where: [anyOf([])] };
  if (window && buckets) rows = byBucket(rows, scan, time, window, buckets);
  else if (!isAlways(times)) rows = { ...rows, where: [...rows.where, isWithin(time, times)] };
  // The query's filters come after: an account that has changed region must not keep its old balance in the old one.
  return snapshotTime
    ? latestOnly(rows, snapshotTime.expr, [...(buckets ? [BUCKET_NUMBER] : []), ...scan.snapshotBy], conditions)
    : rows;
}

/** A row for each group, with its groups and then its parts. */
export function scanQuery(scan: Scan, extent: Extent | undefined): Select {
  const hasSeveralTimes = new Set(scan.parts.map(({ times }) => timeSetKey(times))).size > 1;
  if (scan.time && hasSeveralTimes && !scan.rowKey && scan.parts.every(({ type }) => type !== 'median')) {
    return byStretch(rowsOf(scan, extent, false), scan.time, scan.parts);
  }
  const joined = rowsOf(scan, extent, hasSeveralTimes);
  const { from, where, groups, values } = scan.rowKey ? oncePerGroup(joined) : joined;
  const parts = scan.parts.map((part, at) => named(aggregateOf(part.type, values[at] ?? part.value), part.name));
  return {
    kind: 'select',
    items: [...groups.map((group, at) => named(group, groupName(at))), ...parts],
    from,
    where: where.length > 0 ? allOf(where) : undefined,
    groupBy: groups,
  };
}
