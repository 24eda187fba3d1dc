// Trino, and so Athena, runs a correlated subquery only if it can turn the subquery into a join. DuckDB runs any. The
// rules here follow Trino's planner. `sluicegate check` applies them to a model's SQL, and the local Athena stand-in
// applies them to the SQL that it receives. Each first describes the subquery with the types below.

/** How the outer query uses a subquery's rows. */
export type SubqueryUse = 'value' | 'exists' | 'in';

/** The columns that one expression of a subquery uses. */
export interface ColumnUsage {
  /** The names of the columns that belong to the subquery's own tables. */
  readonly own: readonly string[];
  readonly usesOuter: boolean;
  readonly isBareColumn: boolean;
}

/** One of the conditions that AND joins. */
export interface ConditionUsage extends ColumnUsage {
  /** The two operands, if the condition is `left = right`. */
  readonly sides?: readonly ColumnUsage[] | undefined;
}

/** One SELECT that uses a column of an outer query. */
export interface CorrelatedSelect {
  readonly use: SubqueryUse;
  readonly hasFrom: boolean;
  readonly items: readonly ColumnUsage[];
  readonly where: readonly ConditionUsage[];
  readonly groupBy: readonly ColumnUsage[];
  readonly orderBy: readonly ColumnUsage[];
  /** Each call of an aggregate function. */
  readonly aggregates: readonly ColumnUsage[];
  readonly hasWindow: boolean;
  readonly isDistinct: boolean;
  readonly limit: number | undefined;
  readonly hasOffset: boolean;
  /** Whether an outer column stands in an outer join's condition, or in a further subquery. */
  readonly usesOuterDeeply: boolean;
}

export const SET_OPERATION_OBSTACLE = 'has UNION, INTERSECT or EXCEPT';

/** The subquery's own column that a condition sets equal to a value of the outer row. */
function findMatchedColumn({ sides = [] }: ConditionUsage): string[] {
  const hasOuterSide = sides.some(({ own, usesOuter }) => usesOuter && own.length === 0);
  return hasOuterSide ? sides.flatMap(({ own, isBareColumn }) => (isBareColumn ? own : [])) : [];
}

/**
 * Says what keeps Trino from running the subquery, worded to follow "A subquery uses columns of the query around it,
 * and". It returns undefined if no obstacle is known.
 */
export function findObstacle(select: CorrelatedSelect): string | undefined {
  const { use, items, groupBy, orderBy, aggregates, limit } = select;
  const usesOuter = (terms: readonly ColumnUsage[]): boolean => terms.some((term) => term.usesOuter);
  const correlated = select.where.filter((condition) => condition.usesOuter);
  const matched = correlated.flatMap(findMatchedColumn);
  const unmatched = correlated.flatMap(({ own }) => own).filter((name) => !matched.includes(name));
  const isOneRow = !select.hasFrom || (aggregates.length > 0 && groupBy.length === 0);

  if (select.usesOuterDeeply) return "uses one in an outer join's condition or in a further subquery";
  if (use === 'in' && (aggregates.length > 0 || groupBy.length > 0 || select.isDistinct || limit !== undefined)) {
    return 'follows IN and has an aggregate, GROUP BY, DISTINCT or LIMIT';
  }
  if (usesOuter(groupBy)) return 'groups by one';
  if (select.hasOffset) return 'has OFFSET';
  if (use === 'exists') {
    // The items and the order of an EXISTS are dropped before it is planned.
    const grouped = groupBy.flatMap(({ own, isBareColumn }) => (isBareColumn ? own : []));
    const isPastGroups = groupBy.length > 0 && unmatched.some((name) => !grouped.includes(name));
    return isPastGroups ? 'compares one, other than by =, with a column that is not in its GROUP BY' : undefined;
  }
  if (usesOuter(aggregates)) return 'aggregates one';
  if (select.hasWindow) return 'has a window function';
  if (isOneRow) return undefined;
  if (usesOuter(items)) return 'selects one';
  if (limit === undefined) return undefined;
  if (usesOuter(orderBy)) return 'sorts by one';
  if (unmatched.length > 0) return 'has LIMIT, and compares one other than by =';
  const selectsMatchedOnly = items.every(({ own }) => own.every((name) => matched.includes(name)));
  return limit === 1 && orderBy.length === 0 && !selectsMatchedOnly ? 'has LIMIT 1 without ORDER BY' : undefined;
}
