// A rolling window or a snapshot has a range of rows for each bucket of time. This file decides which time that is.

import { ApiError } from '../../base/errors.ts';
import { isToOne } from '../model/joins.ts';
import type { TimeWindow } from '../model/model.ts';
import { splitConjuncts } from '../sql/build.ts';
import type { Expr } from '../sql/tree.ts';
import type { JoinTree } from './join-tree.ts';
import type { TimeColumn } from './time-sql.ts';

/** A time that a query groups by, with the name that the caller knows it by. */
export interface GroupedTime {
  readonly name: string;
  readonly column: TimeColumn;
}

/** A key that is equal for a time and for its day, however the day is taken. */
function dayKey(expr: Expr): string {
  if (expr.kind === 'case' && expr.otherwise) {
    // A text column is read as a time by a CASE, whose every result is a cast of that column.
    const key = dayKey(expr.otherwise);
    if (expr.branches.every(({ result }) => dayKey(result) === key)) return key;
  }
  const keepsTheDay =
    expr.kind === 'zone' ||
    (expr.kind === 'truncate' && expr.unit === 'day') ||
    (expr.kind === 'cast' && (expr.to.type === 'date' || expr.to.type === 'timestamp'));
  return keepsTheDay ? dayKey(expr.operand) : JSON.stringify(expr);
}

/** The keys of the two sides of a condition that is an equality, and no keys for any other condition. */
function equatedKeys(condition: Expr): string[] {
  return condition.kind === 'binary' && condition.op === '=' ? [dayKey(condition.left), dayKey(condition.right)] : [];
}

/**
 * Whether an expression reads a calendar of `time`, which is a cube that is joined on that time and on nothing else.
 */
export function readsCalendar(joinTree: JoinTree, expr: Expr, time: TimeColumn): boolean {
  const isCalendarJoin = (condition: Expr): boolean => equatedKeys(condition).includes(dayKey(time.expr));
  const beyondTime = joinTree.joinConditions([expr]).filter((on) => !joinTree.joinConditions([time.expr]).includes(on));
  return beyondTime.some(isCalendarJoin);
}

/**
 * Whether two times are the same: they read the same column, or a join equates them, as it does for a calendar table.
 */
export function isSameTime(joinTree: JoinTree, first: TimeColumn, second: TimeColumn): boolean {
  const equalities = joinTree.joinConditions([first.expr, second.expr]).flatMap(splitConjuncts).map(equatedKeys);
  const sameKeys = new Set([dayKey(first.expr)]);
  for (const key of sameKeys) {
    for (const equal of equalities.filter((sides) => sides.includes(key)).flat()) sameKeys.add(equal);
  }
  return sameKeys.has(dayKey(second.expr));
}

/**
 * The time by which a metric's window is bucketed, or undefined if that is the metric's own time as it stands.
 * The metric's own time wins if the query groups by it, and any other time then splits the rows as a dimension does.
 */
export function chooseWindowTime(
  joinTree: JoinTree,
  metric: string,
  own: TimeColumn,
  grouped: readonly GroupedTime[],
): GroupedTime | undefined {
  const chosen = grouped.find(({ column }) => isSameTime(joinTree, column, own)) ?? grouped[0];
  if (!chosen) return undefined;
  const refuse = (message: string): ApiError =>
    new ApiError('INVALID_DIMENSION', message, { metric, requested_dimension: chosen.name });

  const rival = grouped.find(({ column }) => !isSameTime(joinTree, column, chosen.column));
  if (rival && !isSameTime(joinTree, chosen.column, own)) {
    throw refuse(
      `${metric} is taken for buckets of time, which could be those of ${chosen.name} or of ${rival.name}. Group by one of the two, or add a plain grain such as month.`,
    );
  }
  if (!joinTree.pathsNeededBy([chosen.column.expr]).every(isToOne) && !isSameTime(joinTree, chosen.column, own)) {
    throw refuse(
      `${metric} is taken for buckets of time, and one of its rows can have several values of ${chosen.name}. Add a plain grain such as month.`,
    );
  }
  return chosen;
}

/** A dimension or segment that a query groups or filters by, beside the time that chooses its window's buckets. */
export interface OtherMember {
  readonly name: string;
  readonly expr: Expr;
  readonly isTime: boolean;
}

/**
 * Refuses a calendar's other columns where they would cut rows out of a window instead of choosing its buckets. That is
 * any of them for a snapshot, whose latest rows have one date. A rolling window can still be limited to weekdays, say.
 */
export function refuseCalendarColumns(
  joinTree: JoinTree,
  { askedName, window }: { readonly askedName: string; readonly window: TimeWindow },
  times: readonly TimeColumn[],
  others: readonly OtherMember[],
): void {
  for (const { name, expr, isTime } of others) {
    if (!isTime && window.kind !== 'snapshot') continue;
    if (!times.some((time) => readsCalendar(joinTree, expr, time))) continue;
    const message = `${askedName} is taken for buckets of time, and ${name} is another column of its calendar, which cannot choose them. Use a period, or the calendar's day with a grain such as month.`;
    throw new ApiError('INVALID_DIMENSION', message, { metric: askedName, requested_dimension: name });
  }
}
