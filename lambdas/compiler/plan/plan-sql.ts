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

/**
 * Stacks the scans with UNION ALL and groups them again. Unlike a join, this matches NULL with NULL, and keeps a group
 * that one scan lacks.
 */
function mergeScans(scans: readonly Scan[], queryOf: (scan: Scan) => Query): Query {
  const [first, ...others] = scans;
  if (!first) throw new Error('A plan has at least one scan');
  if (others.length === 0) return queryOf(first);
  const groups = first.groups.map((_, index) => groupName(index));
  const aggregates = scans.flatMap((scan) => scan.aggregates);
  const padded = scans.map((scan): Select => {
    const ownOrNull = aggregates.map((wanted) =>
      named(scan.aggregates.includes(wanted) ? column('scan', wanted.name) : NULL, wanted.name),
    );
    const items = [...groups.map((name) => named(column('scan', name), name)), ...ownOrNull];
    return { kind: 'select', items, from: derived(queryOf(scan), 'scan') };
  });
  const from: From = derived({ kind: 'set', op: 'union all', operands: padded }, 'scans');
  const groupBy = groups.map((name) => column('scans', name));
  const items = [
    ...groupBy.map((group, index) => named(group, groupName(index))),
    ...aggregates.map(({ name }) => named(aggregate('max', column('scans', name)), name)),
  ];
  return { kind: 'select', items, from, groupBy };
}

export type Extents = ReadonlyMap<Scan, Extent>;

/** Writes a plan as one SQL tree. With `page`, the query gives only those rows. */
export function planToSql(plan: Plan, extents: Extents, page?: RowRange): Select {
  const merged = mergeScans(plan.scans, (scan) => scanToSql(scan, extents.get(scan)));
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
 * Writes the query for one page, with the total number of rows as one more column. Any page but the first is preceded
 * by the result's first row, so that even a page past the end still carries the total.
 */
export function pageToSql(plan: Plan, extents: Extents, { offset, limit }: RowRange): Select {
  const values = [...plan.columns.map(({ value }) => value), TOTAL_ROWS];
  const items = values.map((value, index) => named(value, `column_${index + 1}`));
  const all = { ...planToSql(plan, extents), items };
  if (offset === 0) return { ...all, limit };

  const numbering: Expr = {
    kind: 'window',
    name: 'row_number',
    args: [],
    over: { partitionBy: [], orderBy: plan.order },
  };
  const position = column('numbered', 'position');
  const positionIs = (op: ComparisonOperator, bound: number): Expr => binary(position, op, literal('integer', bound));
  return {
    kind: 'select',
    items: values.map((_, index) => named(column('numbered', `column_${index + 1}`), `column_${index + 1}`)),
    from: derived({ ...all, items: [...items, named(numbering, 'position')], orderBy: [] }, 'numbered'),
    where: anyOf([positionIs('=', 1), allOf([positionIs('>', offset), positionIs('<=', offset + limit)])]),
    orderBy: [{ by: position }],
  };
}
