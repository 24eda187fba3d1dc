// Builds, for one comparison, the condition that holds exactly where SQL finds the comparison true.
import { Temporal } from 'temporal-polyfill';
import type { ResultValue } from '../metrics/results/result.ts';
import { refuseRowCount } from './aggregates.ts';
import { type Condition, combineConditions, complement, FALSE, isNull, TRUE } from './condition.ts';
import { type Constant, castConstant, timeConstant, toPlainValue } from './constants.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import type { SelectScope } from './relation.ts';
import { getSqlType, isNumberType, isTimeType, type Term } from './terms.ts';
import { parseMoment } from './times.ts';

/** For each operator, its negation, and the operator that means the same when the operands are swapped. */
export const COMPARISONS = {
  '=': { negated: '<>', swapped: '=' },
  '<>': { negated: '=', swapped: '<>' },
  '<': { negated: '>=', swapped: '>' },
  '<=': { negated: '>', swapped: '>=' },
  '>': { negated: '<=', swapped: '<' },
  '>=': { negated: '<', swapped: '<=' },
} as const;

export type ComparisonOperator = keyof typeof COMPARISONS;

const MAX_WILDCARDS = 5;

/** A double holds a number of this many digits exactly. */
const MAX_EXACT_DIGITS = 15;

/** Values can be compared if their types are of one family. */
function getTypeFamily(type: string): string {
  if (isNumberType(type)) return 'numeric';
  return isTimeType(type) ? 'timestamp' : type;
}

/** Converts `operand`, which must be a constant, to a value that `term` can be compared with. */
function coerceToTypeOf(term: Term, operand: Term, { zone, parameters }: SelectScope): Constant {
  if (operand.kind !== 'constant') refuseUnsupported('A comparison of two columns');
  const type = getSqlType(term);
  parameters.expectType(operand, type);
  if (operand.value === null) return operand;
  if (operand.type === 'unknown') {
    if (type === 'timestamp') return timeConstant(parseMoment(operand.value, zone, 'must-agree'), type);
    return castConstant(operand, isNumberType(type) ? 'numeric' : type, zone);
  }
  return getTypeFamily(operand.type) === getTypeFamily(type)
    ? operand
    : rejectInvalid('type', `${type} cannot be compared with ${operand.type}.`);
}

function toFilterValue(term: Term, operand: Term, scope: SelectScope): ResultValue {
  const value = toPlainValue(coerceToTypeOf(term, operand, scope));
  if (term.kind !== 'grouping' || !term.part || value === null) return value;
  if (term.part !== 'year') {
    refuseUnsupported(`A comparison of the EXTRACT of a ${term.part}`, 'Compare the time itself.');
  }
  // A filter takes a value such as "2024" for the whole of that year.
  return /^\d{4}(\.0+)?$/.test(String(value)) ? String(Number(value)) : refuseUnsupported(`The year ${value}`);
}

/** Returns a negative number, zero or a positive number, as the comparator of a sort does. */
function orderConstants(left: Constant, right: Constant): number {
  const a = toPlainValue(left);
  const b = toPlainValue(right);
  if (isTimeType(left.type)) return Temporal.Instant.compare(String(a), String(b));
  if (!isNumberType(left.type)) return Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)));
  const isLong = [a, b].some((number) => String(number).length > MAX_EXACT_DIGITS);
  return isLong && a !== b ? refuseUnsupported('A comparison of two long numbers') : Number(a) - Number(b);
}

function compareConstants(left: Constant, op: ComparisonOperator, operand: Constant, scope: SelectScope): Condition {
  if (left.type === 'unknown' && operand.type !== 'unknown') {
    return buildComparison(operand, COMPARISONS[op].swapped, left, scope);
  }
  if (left.value === null) return FALSE;
  const right = coerceToTypeOf(left, operand, scope);
  if (right.value === null) return FALSE;
  const order = orderConstants(left, right);
  if (order === 0) return op.includes('=') ? TRUE : FALSE;
  return op.includes(order < 0 ? '<' : '>') ? TRUE : FALSE;
}

/** Builds LIKE, ILIKE or the negation of either. The escape character of `pattern` is a backslash. */
export function buildLikeCondition(term: Term, pattern: string, ignoreCase: boolean, negated: boolean): Condition {
  if (term.kind === 'lower-case') {
    if (ignoreCase || pattern === pattern.toLowerCase()) return buildLikeCondition(term.of, pattern, true, negated);
    return negated ? complement(isNull(term.of)) : FALSE;
  }
  if (term.kind === 'constant') refuseUnsupported('LIKE on a constant');
  if (getSqlType(term) !== 'text') rejectInvalid('type', `LIKE takes text, and this is ${getSqlType(term)}.`);
  // Wildcards are limited because an engine may try every way of matching them.
  if (pattern.replace(/\\./gs, '').split('%').length - 1 > MAX_WILDCARDS) {
    rejectInvalid('size', `A LIKE pattern has at most ${MAX_WILDCARDS} of the sign %.`);
  }
  return { term, operator: `${negated ? 'not_' : ''}${ignoreCase ? 'ilike' : 'like'}`, value: pattern };
}

/** Builds IN or NOT IN. As in SQL, NOT IN is never true if the column is NULL or the list holds a NULL. */
export function buildInCondition(
  term: Term,
  operands: readonly Term[],
  negated: boolean,
  scope: SelectScope,
): Condition {
  const join = negated ? 'all' : 'any';
  if (term.kind === 'constant') {
    return combineConditions(
      join,
      operands.map((operand) => buildComparison(term, negated ? '<>' : '=', operand, scope)),
    );
  }
  const valuesWithNulls = operands.map((operand) => toFilterValue(term, operand, scope));
  const values = valuesWithNulls.filter((value) => value !== null);
  if (negated && values.length < valuesWithNulls.length) return FALSE;
  if (values.length === 0) return combineConditions(join, []);
  if (term.kind === 'lower-case') {
    return combineConditions(
      join,
      values.map((value) => buildLikeCondition(term, String(value).replace(/[\\%_]/g, '\\$&'), false, negated)),
    );
  }
  return negated ? { term, operator: 'not_in', values: [...values, null] } : { term, operator: 'in', values };
}

export function buildComparison(left: Term, op: ComparisonOperator, right: Term, scope: SelectScope): Condition {
  if (left.kind === 'constant') {
    if (right.kind === 'constant') return compareConstants(left, op, right, scope);
    return buildComparison(right, COMPARISONS[op].swapped, left, scope);
  }
  if (left.kind === 'unresolved-count') {
    // Every group has at least one row, so `HAVING COUNT(*) > 0` is true even without a count measure.
    const asksForAny = right.kind === 'constant' && ['> 0', '>= 1'].includes(`${op} ${right.value}`);
    return asksForAny && scope.keys?.length ? TRUE : refuseRowCount();
  }
  if (op === '=' || op === '<>') return buildInCondition(left, [right], op === '<>', scope);
  const value = toFilterValue(left, right, scope);
  return value === null ? FALSE : { term: left, operator: op, value };
}
