// One comparison, as the condition under which SQL finds it true.
import { Temporal } from 'temporal-polyfill';
import type { Value } from '../metrics/results/result.ts';
import { refuseUncounted } from './aggregates.ts';
import { type Condition, complement, FALSE, isNull, joined, TRUE } from './condition.ts';
import { type Constant, castConstant, plainValue, timeConstant } from './constants.ts';
import { refuse, reject } from './errors.ts';
import type { Scope } from './relation.ts';
import { isNumberType, isTimeType, type Term, typeOf } from './terms.ts';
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

export type Comparison = keyof typeof COMPARISONS;

const MAX_WILDCARDS = 5;

const familyOf = (type: string): string => (isNumberType(type) ? 'numeric' : isTimeType(type) ? 'timestamp' : type);

/** The constant as a value of `term`'s kind. */
function typedLike(term: Term, other: Term, { zone, parameters }: Scope): Constant {
  if (other.kind !== 'constant') refuse('A comparison of two columns');
  const type = typeOf(term);
  parameters.expect(other, type);
  if (other.value === null) return other;
  if (other.type === 'unknown') {
    if (type === 'timestamp') return timeConstant(parseMoment(other.value, zone, 'doubt'), type);
    return castConstant(other, isNumberType(type) ? 'numeric' : type, zone);
  }
  return familyOf(other.type) === familyOf(type)
    ? other
    : reject('type', `${type} cannot be compared with ${other.type}.`);
}

function filterValue(term: Term, other: Term, scope: Scope): Value {
  const value = plainValue(typedLike(term, other, scope));
  if (term.kind !== 'axis' || !term.part || value === null) return value;
  if (term.part !== 'year') refuse(`A comparison of the EXTRACT of a ${term.part}`, 'Compare the time itself.');
  // To a filter, a year stands for all of it.
  return /^\d{4}(\.0+)?$/.test(String(value)) ? String(Number(value)) : refuse(`The year ${value}`);
}

function orderOf(left: Constant, right: Constant): number {
  const [a, b] = [plainValue(left), plainValue(right)];
  if (isTimeType(left.type)) return Temporal.Instant.compare(String(a), String(b));
  if (!isNumberType(left.type)) return Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)));
  const isLong = [a, b].some((number) => String(number).length > 15);
  return isLong && a !== b ? refuse('A comparison of two long numbers') : Number(a) - Number(b);
}

function compareConstants(left: Constant, op: Comparison, other: Constant, scope: Scope): Condition {
  if (left.type === 'unknown' && other.type !== 'unknown') return compare(other, COMPARISONS[op][1], left, scope);
  if (left.value === null) return FALSE;
  const right = typedLike(left, other, scope);
  if (right.value === null) return FALSE;
  const order = orderOf(left, right);
  return op.includes(order === 0 ? '=' : order < 0 ? '<' : '>') ? TRUE : FALSE;
}

/** `pattern` has a backslash as its escape. */
export function like(term: Term, pattern: string, anyCase: boolean, negated: boolean): Condition {
  if (term.kind === 'lowered') {
    if (anyCase || pattern === pattern.toLowerCase()) return like(term.of, pattern, true, negated);
    return negated ? complement(isNull(term.of)) : FALSE;
  }
  if (term.kind === 'constant') refuse('LIKE on a constant');
  if (typeOf(term) !== 'text') reject('type', `LIKE takes text, and this is ${typeOf(term)}.`);
  // An engine may try every way of placing them.
  if (pattern.replace(/\\./gs, '').split('%').length - 1 > MAX_WILDCARDS) {
    reject('size', `A LIKE pattern has at most ${MAX_WILDCARDS} of the sign %.`);
  }
  return { term, operator: `${negated ? 'not_' : ''}${anyCase ? 'ilike' : 'like'}`, value: pattern };
}

/** IN, or NOT IN, which a NULL on either side keeps from being true. */
export function among(term: Term, others: readonly Term[], negated: boolean, scope: Scope): Condition {
  const join = negated ? 'all' : 'any';
  if (term.kind === 'constant') {
    return joined(
      join,
      others.map((other) => compare(term, negated ? '<>' : '=', other, scope)),
    );
  }
  const given = others.map((other) => filterValue(term, other, scope));
  const values = given.filter((value) => value !== null);
  if (negated && values.length < given.length) return FALSE;
  if (values.length === 0) return joined(join, []);
  if (term.kind === 'lowered') {
    return joined(
      join,
      values.map((value) => like(term, String(value).replace(/[\\%_]/g, '\\$&'), false, negated)),
    );
  }
  return negated ? { term, operator: 'not_in', values: [...values, null] } : { term, operator: 'in', values };
}

export function compare(left: Term, op: Comparison, right: Term, scope: Scope): Condition {
  if (left.kind === 'constant') {
    if (right.kind === 'constant') return compareConstants(left, op, right, scope);
    return compare(right, COMPARISONS[op][1], left, scope);
  }
  if (left.kind === 'uncounted') {
    // No group is empty.
    const asksForAny = right.kind === 'constant' && ['> 0', '>= 1'].includes(`${op} ${right.value}`);
    return asksForAny && scope.keys?.length ? TRUE : refuseUncounted();
  }
  if (op === '=' || op === '<>') return among(left, [right], op === '<>', scope);
  const value = filterValue(left, right, scope);
  return value === null ? FALSE : { term: left, operator: op, value };
}
