import type { Aggregation } from '../model/model.ts';
import { allOf, cast, literal, onlyIf } from '../sql/build.ts';
import type { Expr } from '../sql/tree.ts';
import type { JoinTree } from './join-tree.ts';
import { reachOrRefuse, type ScanOrigin } from './scan-rows.ts';

/** What a count of rows counts. */
export const ONE: Expr = literal('integer', 1);

/** What one row gives to a measure: NULL where the measure's filters leave it out. */
export function measureValue(joinTree: JoinTree, origin: ScanOrigin, { sql, filters, type, unit }: Aggregation): Expr {
  let value = sql ? reachOrRefuse(joinTree, origin, origin, sql) : ONE;
  if (type === 'sum' || type === 'avg' || type === 'median') {
    const actual = joinTree.typeOf(value);
    // A sum of doubles depends on the order of its rows, and money must not.
    if (actual === 'text' || (actual === 'double' && unit === 'currency')) {
      value = cast(value, { type: 'decimal', precision: 38, scale: 8 });
    } else if (actual === 'boolean') {
      value = cast(value, { type: 'integer' });
    }
  }
  const conditions = filters.map((filter) => reachOrRefuse(joinTree, origin, origin, filter));
  return conditions.length === 0 ? value : onlyIf(allOf(conditions), value);
}
