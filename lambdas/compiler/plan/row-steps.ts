// The steps between a scan's joined rows and its aggregates. Each takes rows and gives rows.

import type { TimeWindow } from '../model/model.ts';
import { aggregate, allOf, binary, column, derived, literal, named } from '../sql/build.ts';
import type { Expr, From, SelectItem } from '../sql/tree.ts';
import { startOfBucket } from '../time/calendar.ts';
import { boundingRange, timeSet } from '../time/time-set.ts';
import { type Bucket, windowRange } from '../time/windows.ts';
import type { Scan } from './plan.ts';
import { isWithin, type TimeColumn, timeLiteral } from './time-sql.ts';

export interface RowSource {
  readonly from: From;
  readonly where: readonly Expr[];
  readonly groups: readonly Expr[];
  readonly rowKey: readonly Expr[];
  /** There is one value for each of the scan's aggregates. */
  readonly values: readonly Expr[];
}

const nameItems = (exprs: readonly Expr[], prefix: string): SelectItem[] =>
  exprs.map((expr, index) => named(expr, `${prefix}_${index + 1}`));
const referToItems = (exprs: readonly Expr[], table: string, prefix: string): Expr[] =>
  exprs.map((_, index) => column(table, `${prefix}_${index + 1}`));

/** An alias that no cube can have. */
const BUCKETS = 'time buckets';

export const BUCKET_NUMBER: Expr = column(BUCKETS, 'number');

/** Repeats each row for every bucket whose window holds it, and groups by the bucket's time instead of the row's. */
export function joinToBuckets(
  rows: RowSource,
  scan: Scan,
  time: TimeColumn,
  window: TimeWindow,
  buckets: readonly Bucket[],
): RowSource {
  const windows = buckets.map((bucket) => windowRange(window, bucket));
  const ends = (['from', 'to'] as const).filter((end) => windows[0]?.[end]);
  const grains = [...new Set(scan.groups.flatMap(({ ownGrain }) => ownGrain ?? []))];
  const values = buckets.map(({ from }, index) => [
    literal('integer', index),
    ...grains.map((grain) => timeLiteral(grain === 'hour' ? 'timestamp' : 'date', startOfBucket(grain, from))),
    ...ends.flatMap((end) => (windows[index]?.[end] ? timeLiteral(time.type, windows[index][end]) : [])),
  ]);
  const right: From = { kind: 'values', alias: BUCKETS, columns: ['number', ...grains, ...ends], rows: values };
  const on = allOf(ends.map((end) => binary(time.expr, end === 'from' ? '>=' : '<', column(BUCKETS, end))));
  return {
    ...rows,
    from: { kind: 'join', type: 'inner', left: rows.from, right, on },
    where: [...rows.where, isWithin(time, timeSet([boundingRange(timeSet(windows)) ?? {}]))],
    groups: scan.groups.map(({ value, ownGrain }) => (ownGrain ? column(BUCKETS, ownGrain) : value)),
  };
}

/** Keeps the rows at the latest time of each partition, and of those the ones that meet `conditions`. */
export function keepLatestRows(
  rows: RowSource,
  time: Expr,
  partitionBy: readonly Expr[],
  conditions: readonly Expr[],
): RowSource {
  const { from, where, groups, rowKey, values } = rows;
  const latest: Expr = { kind: 'aggregate', name: 'max', arg: time, over: { partitionBy } };
  const kept = named(allOf([binary(time, '=', latest), ...conditions]), 'kept');
  const selected = [...nameItems(groups, 'group'), ...nameItems(rowKey, 'key'), ...nameItems(values, 'value'), kept];
  return {
    from: derived({ kind: 'select', items: selected, from, where: allOf(where) }, 'dated'),
    where: [column('dated', 'kept')],
    groups: referToItems(groups, 'dated', 'group'),
    rowKey: referToItems(rowKey, 'dated', 'key'),
    values: referToItems(values, 'dated', 'value'),
  };
}

/**
 * Undoes what the joins repeated. The copies of a row have the same value, or NULL where a filter left them out.
 * They can differ only if the value reads a lookup table that repeats its key, and the greatest is then taken.
 */
export function deduplicateRows({ from, where, groups, rowKey, values }: RowSource): RowSource {
  const maxima = values.map((value) => aggregate('max', value));
  const selected = [...nameItems(groups, 'group'), ...nameItems(maxima, 'value')];
  const groupBy = [...groups, ...rowKey];
  return {
    from: derived({ kind: 'select', items: selected, from, where: allOf(where), groupBy }, 'once'),
    where: [],
    groups: referToItems(groups, 'once', 'group'),
    rowKey: [],
    values: referToItems(values, 'once', 'value'),
  };
}
