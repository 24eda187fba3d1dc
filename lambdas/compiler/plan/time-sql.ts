import { allOf, anyOf, binary, isNull, literal, not } from '../sql/build.ts';
import type { Expr, Grain } from '../sql/tree.ts';
import { type Moment, roundUp } from '../time/calendar.ts';
import type { TimeSet } from '../time/time-set.ts';

/** A time dimension's value. A date is never shifted: it counts as its midnight in the query's zone. */
export interface TimeColumn {
  readonly expr: Expr;
  readonly type: 'date' | 'timestamp';
}

/** The least value of this type that is not before `moment`. */
export function timeLiteral(type: TimeColumn['type'], moment: Moment): Expr {
  if (type === 'date') return literal('date', String(roundUp('day', moment).toPlainDate()));
  return literal('timestamp', String(moment.toInstant()).replace('T', ' ').replace('Z', ''));
}

/**
 * Tests that a time is in a set. The bounds take the column's type, so that the column stays bare and the engine can
 * skip data outside them.
 */
export function isWithin({ expr, type }: TimeColumn, { ranges, nulls }: TimeSet): Expr {
  const inRanges = ranges.map(({ from, to }) => {
    if (!from && !to) return not(isNull(expr));
    const bounds = [
      from && binary(expr, '>=', timeLiteral(type, from)),
      to && binary(expr, '<', timeLiteral(type, to)),
    ];
    return allOf(bounds.filter((bound) => bound !== undefined));
  });
  return anyOf(nulls ? [...inRanges, isNull(expr)] : inRanges);
}

/** Writes nested CASEs that choose a result by how many of the sorted `cuts` a row's time has passed. */
export function binarySearchCase(
  time: TimeColumn,
  cuts: readonly Moment[],
  resultOf: (passed: number) => Expr,
  passed = 0,
): Expr {
  const middle = cuts.length >> 1;
  const cut = cuts[middle];
  if (!cut) return resultOf(passed);
  const result = binarySearchCase(time, cuts.slice(0, middle), resultOf, passed);
  const otherwise = binarySearchCase(time, cuts.slice(middle + 1), resultOf, passed + middle + 1);
  return { kind: 'case', branches: [{ when: binary(time.expr, '<', timeLiteral(time.type, cut)), result }], otherwise };
}

export const localClock = ({ expr }: TimeColumn): Expr => ({ kind: 'zone', direction: 'to-local', operand: expr });

/** A bucket's first local day, or for an hour its first instant in UTC. */
export function bucketExpr(time: TimeColumn, grain: Grain, zone: string, local: Expr = localClock(time)): Expr {
  const { expr, type } = time;
  if (type === 'date' && grain === 'day') return expr;
  if (grain !== 'hour') return { kind: 'truncate', unit: grain, operand: local };
  if (type === 'date') return { kind: 'zone', direction: 'to-utc', operand: expr };
  if (zone === 'UTC') return { kind: 'truncate', unit: 'hour', operand: expr };
  // Truncating the wall clock would merge the two hours of a clock change, and truncating UTC would miss half-hour
  // zones.
  const minutesPast = binary(literal('integer', 0), '-', { kind: 'extract', field: 'minute', operand: local });
  return {
    kind: 'shift',
    operand: { kind: 'truncate', unit: 'minute', operand: expr },
    amount: minutesPast,
    unit: 'minute',
  };
}
