// One comparison, as the condition under which SQL finds it true.
import { Temporal } from 'temporal-polyfill';
import type { ResultValue } from '../metrics/results/result.ts';
import { refuseRowCount } from './aggregates.ts';
import { type Condition, combineConditions, complement, FALSE, isNull, TRUE } from './condition.ts';
import { type Constant, castConstant, timeConstant, toPlainValue } from './constants.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import type { SelectScope } from './relation.ts';
import { getSqlType, isNumberType, isTimeType, type Term } from './terms.ts';
import { parseMoment } from './times.ts';

/** Each operator, its negation, and its mirror image. */
export const COMPARISONS = {
  '=': ['<>', '='],
  '<>': ['=', '<>'],
  '<': ['>=', '>'],
  '<=': ['>', '>='],
  '>': ['<=', '<'],
  '>=': ['<', '<='],
} as const;

export type ComparisonOperator = keyof typeof COMPARISONS;

const MAX_WILDCARDS = 5;

const getTypeFamily = (type: string): string =>
  isNumberType(type) ? 'numeric' : isTimeType(type) ? 'timestamp' : type;

/** The constant as a value of `term`'s kind. */
function coerceToTypeOf(term: Term, other: Term, { zone, parameters }: SelectScope): Constant {
  if (other.kind !== 'constant') refuseUnsupported('A comparison of two columns');
  const type = getSqlType(term);
  parameters.expectType(other, type);
  if (other.value === null) return other;
  if (other.type === 'unknown') {
    if (type === 'timestamp') return timeConstant(parseMoment(other.value, zone, 'doubt'), type);
    return castConstant(other, isNumberType(type) ? 'numeric' : type, zone);
  }
  return getTypeFamily(other.type) === getTypeFamily(type)
    ? other
    : rejectInvalid('type', `${type} cannot be compared with ${other.type}.`);
}

function toFilterValue(term: Term, other: Term, scope: SelectScope): ResultValue {
  const value = toPlainValue(coerceToTypeOf(term, other, scope));
  if (term.kind !== 'axis' || !term.part || value === null) return value;
  if (term.part !== 'year')
    refuseUnsupported(`A comparison of the EXTRACT of a ${term.part}`, 'Compare the time itself.');
  // To a filter, a year stands for all of it.
  return /^\d{4}(\.0+)?$/.test(String(value)) ? String(Number(value)) : refuseUnsupported(`The year ${value}`);
}

function orderConstants(left: Constant, right: Constant): number {
  const [a, b] = [toPlainValue(left), toPlainValue(right)];
  if (isTimeType(left.type)) return Temporal.Instant.compare(String(a), String(b));
  if (!isNumberType(left.type)) return Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)));
  const isLong = [a, b].some((number) => String(number).length > 15);
  return isLong && a !== b ? refuseUnsupported('A comparison of two long numbers') : Number(a) - Number(b);
}

function compareConstants(left: Constant, op: ComparisonOperator, other: Constant, scope: SelectScope): Condition {
  if (left.type === 'unknown' && other.type !== 'unknown')
    return buildComparison(other, COMPARISONS[op][1], left, scope);
  if (left.value === null) return FALSE;
  const right = coerceToTypeOf(left, other, scope);
  if (right.value === null) return FALSE;
  const order = orderConstants(left, right);
  return op.includes(order === 0 ? '=' : order < 0 ? '<' : '>') ? TRUE : FALSE;
}

/** `pattern` has a backslash as its escape. */
export function buildLikeCondition(term: Term, pattern: string, anyCase: boolean, negated: boolean): Condition {
  if (term.kind === 'lowered') {
    if (anyCase || pattern === pattern.toLowerCase()) return buildLikeCondition(term.of, pattern, true, negated);
    return negated ? complement(isNull(term.of)) : FALSE;
  }
  if (term.kind === 'constant') refuseUnsupported('LIKE on a constant');
  if (getSqlType(term) !== 'text') rejectInvalid('type', `LIKE takes text, and this is ${getSqlType(term)}.`);
  // An engine may try every way of placing them.
  if (pattern.replace(/\\./gs, '').split('%').length - 1 > MAX_WILDCARDS) {
    rejectInvalid('size', `A LIKE pattern has at most ${MAX_WILDCARDS} of the sign %.`);
  }
  return { term, operator: `${negated ? 'not_' : ''}${anyCase ? 'ilike' : 'like'}`, value: pattern };
}

/** IN, or NOT IN, which a NULL on either side keeps from being true. */
export function buildInCondition(term: Term, others: readonly Term[], negated: boolean, scope: SelectScope): Condition {
  const join = negated ? 'all' : 'any';
  if (term.kind === 'constant') {
    return combineConditions(
      join,
      others.map((other) => buildComparison(term, negated ? '<>' : '=', other, scope)),
    );
  }
  const given = others.map((other) => toFilterValue(term, other, scope));
  const values = given.filter((value) => value !== null);
  if (negated && values.length < given.length) return FALSE;
  if (values.length === 0) return combineConditions(join, []);
  if (term.kind === 'lowered') {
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
    return buildComparison(right, COMPARISONS[op][1], left, scope);
  }
  if (left.kind === 'uncounted') {
    // No group is empty.
    const asksForAny = right.kind === 'constant' && ['> 0', '>= 1'].includes(`${op} ${right.value}`);
    return asksForAny && scope.keys?.length ? TRUE : refuseRowCount();
  }
  if (op === '=' || op === '<>') return buildInCondition(left, [right], op === '<>', scope);
  const value = toFilterValue(left, right, scope);
  return value === null ? FALSE : { term: left, operator: op, value };
}
