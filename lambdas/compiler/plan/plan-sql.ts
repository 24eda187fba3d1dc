import { aggregate, allOf, anyOf, binary, column, derived, literal, NULL, named } from '../sql/build.ts';
import type { ComparisonOperator, Expr, From, Query, Select } from '../sql/tree.ts';
import type { Extent } from './extent.ts';
import { groupName, MERGED, type Plan, type Scan } from './plan.ts';
import { scanToSql } from './scan-sql.ts';

export interface RowRange {
  readonly offset: number;
  readonly limit: number;
}

const TOTAL_ROWS: Expr = { kind: 'aggregate', name: 'count', over: { partitionBy: [] } };

/** Stacks the scans and groups again. Unlike a join, that matches NULL with NULL and loses no group that one scan lacks. */
function merge(scans: readonly Scan[], queryOf: (scan: Scan) => Query): Query {
  const [first, ...others] = scans;
  if (!first) throw new Error('A plan has at least one scan');
  if (others.length === 0) return queryOf(first);
  const groups = first.groups.map((_, at) => groupName(at));
  const parts = scans.flatMap((scan) => scan.aggregates);
  const padded = scans.map((scan): Select => {
    const own = parts.map((part) =>
      named(scan.aggregates.includes(part) ? column('scan', part.name) : NULL, part.name),
    );
    const items = [...groups.map((name) => named(column('scan', name), name)), ...own];
    return { kind: 'select', items, from: derived(queryOf(scan), 'scan') };
  });
  const from: From = derived({ kind: 'set', op: 'union all', operands: padded }, 'scans');
  const groupBy = groups.map((name) => column('scans', name));
  const items = [
    ...groupBy.map((group, at) => named(group, groupName(at))),
    ...parts.map(({ name }) => named(aggregate('max', column('scans', name)), name)),
  ];
  return { kind: 'select', items, from, groupBy };
}

export type Extents = ReadonlyMap<Scan, Extent>;

/** The whole statement. With `page`, it gives that page alone. */
export function planToSql(plan: Plan, extents: Extents, page?: RowRange): Select {
  const merged = merge(plan.scans, (scan) => scanToSql(scan, extents.get(scan)));
  return {
    kind: 'select',
    items: plan.columns.map(({ name, value }) => named(value, name)),
    from: derived(merged, MERGED),
    where: plan.conditions.length > 0 ? allOf(plan.conditions) : undefined,
    orderBy: plan.order,
    limit: page?.limit,
    offset: page?.offset || undefined,
  };
}

/**
 * One page, with the number of all rows as one more column. A later page comes after the very first row, so that even
 * one past the end says how many there are.
 */
export function pageToSql(plan: Plan, extents: Extents, { offset, limit }: RowRange): Select {
  const values = [...plan.columns.map(({ value }) => value), TOTAL_ROWS];
  const items = values.map((value, at) => named(value, `column_${at + 1}`));
  const all = { ...planToSql(plan, extents), items };
  if (offset === 0) return { ...all, limit };

  const numbering: Expr = {
    kind: 'window',
    name: 'row_number',
    args: [],
    over: { partitionBy: [], orderBy: plan.order },
  };
  const position = column('numbered', 'position');
  const is = (op: ComparisonOperator, bound: number): Expr => binary(position, op, literal('integer', bound));
  return {
    kind: 'select',
    items: values.map((_, at) => named(column('numbered', `column_${at + 1}`), `column_${at + 1}`)),
    from: derived({ ...all, items: [...items, named(numbering, 'position')], orderBy: [] }, 'numbered'),
    where: anyOf([is('=', 1), allOf([is('>', offset), is('<=', offset + limit)])]),
    orderBy: [{ by: position }],
  };
}
