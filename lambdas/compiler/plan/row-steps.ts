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
  /** One for each of the scan's parts. */
  readonly values: readonly Expr[];
}

const items = (exprs: readonly Expr[], prefix: string): SelectItem[] =>
  exprs.map((expr, at) => named(expr, `${prefix}_${at + 1}`));
const columns = (exprs: readonly Expr[], table: string, prefix: string): Expr[] =>
  exprs.map((_, at) => column(table, `${prefix}_${at + 1}`));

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
  const values = buckets.map(({ from }, at) => [
    literal('integer', at),
    ...grains.map((grain) => timeLiteral(grain === 'hour' ? 'timestamp' : 'date', startOfBucket(grain, from))),
    ...ends.flatMap((end) => (windows[at]?.[end] ? timeLiteral(time.type, windows[at][end]) : [])),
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
  const selected = [...items(groups, 'group'), ...items(rowKey, 'key'), ...items(values, 'value'), kept];
  return {
    from: derived({ kind: 'select', items: selected, from, where: allOf(where) }, 'dated'),
    where: [column('dated', 'kept')],
    groups: columns(groups, 'dated', 'group'),
    rowKey: columns(rowKey, 'dated', 'key'),
    values: columns(values, 'dated', 'value'),
  };
}

/**
 * Undoes what the joins repeated. The copies of a row have the same value, or NULL where a filter left them out.
 * They can differ only if the value reads a lookup table that repeats its key, and the greatest is then taken.
 */
export function deduplicateRows({ from, where, groups, rowKey, values }: RowSource): RowSource {
  const selected = [
    ...items(groups, 'group'),
    ...items(
      values.map((value) => aggregate('max', value)),
      'value',
    ),
  ];
  return {
    from: derived(
      { kind: 'select', items: selected, from, where: allOf(where), groupBy: [...groups, ...rowKey] },
      'once',
    ),
    where: [],
    groups: columns(groups, 'once', 'group'),
    rowKey: [],
    values: columns(values, 'once', 'value'),
  };
}
