// A to-many join repeats a cube's rows, and a sum must then count each of them once. The primary key cannot be trusted
// to tell the rows apart, since real tables repeat keys and leave them empty. So the rows are numbered before the join.
import { column, derived, named } from '../sql/build.ts';
import type { Expr, From } from '../sql/tree.ts';
import { findColumnNames } from '../sql/walk.ts';

/** No cube's column has this name. */
const COPY_NUMBER = 'copy number';

export interface IdentifiedRows {
  readonly from: From;
  /** These values are equal only for copies of the same stored row. */
  readonly rowKey: readonly Expr[];
}

/**
 * Numbers the rows of the first table in `from`, among those that agree on its columns in `partitionExprs`. Those
 * should hold the primary key, so that the engine can spread the work, and the filters, so that it applies them first.
 */
export function identifyRows(from: From, partitionExprs: readonly Expr[]): IdentifiedRows {
  if (from.kind === 'join') {
    const left = identifyRows(from.left, partitionExprs);
    return { from: { ...from, left: left.from }, rowKey: left.rowKey };
  }
  const partitionBy = findColumnNames(partitionExprs, from.alias).map((name) => column(from.alias, name));
  const number: Expr = { kind: 'window', name: 'row_number', args: [], over: { partitionBy } };
  return {
    from: derived({ kind: 'select', items: [{ kind: 'all' }, named(number, COPY_NUMBER)], from }, from.alias),
    rowKey: [...partitionBy, column(from.alias, COPY_NUMBER)],
  };
}
