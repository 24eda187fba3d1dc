// Reads intervals. The SQL tree has no interval values, so an interval becomes steps by which a time is shifted.
import type { Node } from 'libpg-query';
import { binary, literal } from '../../../lambdas/compiler/sql/build.ts';
import type { Expr, TimeUnit } from '../../../lambdas/compiler/sql/tree.ts';
import {
  INTERVAL_UNITS,
  readInteger,
  readLowerCaseBuiltInName,
  readString,
} from '../../../lambdas/sql-api/syntax-tree.ts';
import type { ExpressionReader } from './reader.ts';
import { refuse } from './sql-error.ts';

interface IntervalStep {
  readonly amount: Expr;
  readonly unit: TimeUnit;
}

const UNITS: readonly [TimeUnit, RegExp][] = [
  ['year', /^(y|yrs?|years?)$/],
  ['quarter', /^(qtr|quarters?)$/],
  ['month', /^(mons?|months?)$/],
  ['week', /^(w|weeks?)$/],
  ['day', /^(d|days?)$/],
  ['hour', /^(h|hrs?|hours?)$/],
  ['minute', /^(mins?|minutes?)$/],
  ['second', /^(s|secs?|seconds?)$/],
];

export const parseTimeUnit = (word: string): TimeUnit =>
  UNITS.find(([, spellings]) => spellings.test(word.toLowerCase()))?.[0] ?? refuse(`The unit of time '${word}'`);

export function negateAmount(amount: Expr): Expr {
  if (amount.kind !== 'literal' || amount.type !== 'integer') return binary(literal('integer', 0), '-', amount);
  return literal('integer', String(-BigInt(amount.value)));
}

function parseIntervalSteps(text: string): IntervalStep[] {
  if (!/^(\s*[+-]?\d+\s*[a-z]+)+\s*$/i.test(text)) {
    refuse(`INTERVAL '${text}'`, "Use whole units, as in '1 day 12 hours'.");
  }
  const parts = [...text.matchAll(/([+-]?\d+)\s*([a-z]+)/gi)].map(([, amount, word = '']) => ({
    count: Number(amount),
    unit: parseTimeUnit(word),
  }));
  // As in PostgreSQL, all months are added first and in one step. A year and a month after 29 February is 29 March.
  const monthsPerUnit: Partial<Record<TimeUnit, number>> = { year: 12, quarter: 3, month: 1 };
  const months = parts.reduce((sum, { count, unit }) => sum + count * (monthsPerUnit[unit] ?? 0), 0);
  const rest = parts.filter(({ unit }) => !monthsPerUnit[unit]);
  return [...(months ? [{ count: months, unit: 'month' as const }] : []), ...rest].map(({ count, unit }) => ({
    amount: literal('integer', count),
    unit,
  }));
}

/** Reads `INTERVAL '…'`, a multiple of one, or `(n || ' days')::interval`. It returns undefined for any other node. */
export function readInterval(node: Node | undefined, reader: ExpressionReader): IntervalStep[] | undefined {
  if (node && 'A_Expr' in node && readLowerCaseBuiltInName(node.A_Expr.name) === '*') {
    const { lexpr, rexpr } = node.A_Expr;
    const onLeft = readInterval(lexpr, reader);
    return (onLeft ?? readInterval(rexpr, reader))?.map(({ amount, unit }) => {
      const factor = reader.expr(onLeft ? rexpr : lexpr);
      return { amount: binary(factor, '*', amount), unit };
    });
  }
  if (!node || !('TypeCast' in node) || readLowerCaseBuiltInName(node.TypeCast.typeName?.names) !== 'interval') {
    return undefined;
  }
  const { arg, typeName } = node.TypeCast;
  if (arg && 'A_Expr' in arg && readLowerCaseBuiltInName(arg.A_Expr.name) === '||') {
    return [{ amount: reader.expr(arg.A_Expr.lexpr), unit: parseTimeUnit(readString(arg.A_Expr.rexpr)?.trim() ?? '') }];
  }
  const text = readString(arg) ?? refuse('A cast to INTERVAL', "Multiply instead: days * INTERVAL '1 day'.");
  const bits = readInteger(typeName?.typmods?.[0]);
  return parseIntervalSteps(
    bits === undefined ? text : `${text} ${INTERVAL_UNITS[bits] ?? refuse('An INTERVAL with a range of units')}`,
  );
}

export const shiftTime = (time: Expr, steps: readonly IntervalStep[], isBackward: boolean): Expr =>
  steps.reduce<Expr>(
    (operand, { amount, unit }) => ({
      kind: 'shift',
      operand,
      amount: isBackward ? negateAmount(amount) : amount,
      unit,
    }),
    time,
  );
