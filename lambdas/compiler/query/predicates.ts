// A predicate is an operator and its values, checked and typed. Filters, row_access and access_policy all use them.
import { invalidFilter } from '../errors.ts';
import type { Dimension } from '../model/model.ts';
import { literal } from '../sql/build.ts';
import type { Expr, Grain } from '../sql/tree.ts';
import { roundUp } from '../time/calendar.ts';
import { parseTimeValue } from '../time/periods.ts';
import { complement, type TimeRange, type TimeSet, timeSet } from '../time/time-set.ts';

export const OPERATORS = [
  '=',
  '!=',
  '>',
  '>=',
  '<',
  '<=',
  'in',
  'not_in',
  'between',
  'contains',
  'starts_with',
  'is_null',
  'is_not_null',
] as const;

/** Only a model's row rules use `ends_with`. A caller's filter takes the operators that are listed above. */
export type Operator = (typeof OPERATORS)[number] | 'ends_with';

export type Predicate =
  | { readonly kind: 'time'; readonly times: TimeSet }
  | { readonly kind: 'like'; readonly pattern: Expr; readonly anyCase: boolean; readonly negated: boolean }
  | { readonly kind: 'among'; readonly values: readonly Expr[]; readonly nulls: boolean; readonly negated: boolean }
  | {
      readonly kind: 'bounds';
      readonly bounds: readonly { readonly op: '>' | '>=' | '<' | '<='; readonly value: Expr }[];
    }
  | {
      readonly kind: 'text';
      readonly where: 'contains' | 'starts_with' | 'ends_with';
      readonly needles: readonly Expr[];
    };

/** The member that a predicate tests. With a grain, the predicate tests the start of the row's bucket. */
export interface PredicateSubject {
  readonly name: string;
  readonly type: Dimension['type'];
  readonly grain?: Grain | undefined;
  readonly zone: string;
}

const EXPECTED = {
  string: 'text',
  number: 'a number',
  boolean: 'true or false',
  time: 'a time such as 2024, 2024-Q1, 2024-01, 2024-01-31 or 2024-01-31T12:00:00Z',
};

function refuseValue(subject: PredicateSubject, value: unknown): never {
  const shown = JSON.stringify(value)?.slice(0, 100);
  throw invalidFilter(`${subject.name} is compared with ${EXPECTED[subject.type]}, not ${shown}.`);
}

function parseLiteral(subject: PredicateSubject, value: unknown): Expr {
  const text = ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : refuseValue(subject, value);
  if (subject.type === 'string' && text.isWellFormed() && !text.includes('\0')) return literal('text', text);
  if (subject.type === 'boolean' && (text === 'true' || text === 'false')) return literal('boolean', text);
  if (subject.type === 'number') {
    if (/^-?\d{1,18}$/.test(text)) return literal('integer', text);
    if (/^-?\d{1,18}\.\d{1,18}$/.test(text)) return literal('decimal', text);
    if (/^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text))) {
      return literal('double', Number(text));
    }
  }
  return refuseValue(subject, value);
}

/** A load composes accents, while other sources may not have, so text is matched both as given and composed. */
function listSpellings(subject: PredicateSubject, value: unknown): Expr[] {
  const composed = typeof value === 'string' && subject.type === 'string' ? value.normalize('NFC') : value;
  return [...new Set([value, composed])].map((spelling) => parseLiteral(subject, spelling));
}

function parseRange(subject: PredicateSubject, value: unknown): TimeRange {
  const range =
    typeof value === 'string' || typeof value === 'number' ? parseTimeValue(String(value), subject.zone) : undefined;
  const { from, to } = range ?? refuseValue(subject, value);
  const { grain } = subject;
  return grain ? { from: from && roundUp(grain, from), to: to && roundUp(grain, to) } : { from, to };
}

function amongPredicate(subject: PredicateSubject, values: readonly unknown[], negated: boolean): Predicate {
  const nonNull = values.filter((value) => value !== null);
  const nulls = nonNull.length < values.length;
  if (subject.type !== 'time') {
    return { kind: 'among', values: nonNull.flatMap((value) => listSpellings(subject, value)), nulls, negated };
  }
  const ranges = nonNull.map((value) => parseRange(subject, value));
  const times = timeSet(ranges, nulls);
  return { kind: 'time', times: negated ? complement(times) : times };
}

function boundsPredicate(
  subject: PredicateSubject,
  ...bounds: [op: '>' | '>=' | '<' | '<=', value: unknown][]
): Predicate {
  if (subject.type !== 'time') {
    return { kind: 'bounds', bounds: bounds.map(([op, value]) => ({ op, value: parseLiteral(subject, value) })) };
  }
  const ends = bounds.map(([op, value]) => {
    const { from, to } = parseRange(subject, value);
    return { '>': { from: to }, '>=': { from }, '<': { to: from }, '<=': { to } }[op];
  });
  return { kind: 'time', times: timeSet([Object.assign({}, ...ends)]) };
}

/**
 * A null among the values of `=`, `!=`, `in` or `not_in` stands for NULL. Without one, `!=` and `not_in` keep NULL
 * rows.
 */
export function parsePredicate(subject: PredicateSubject, operator: Operator, values: readonly unknown[]): Predicate {
  switch (operator) {
    case '=':
    case 'in':
      return amongPredicate(subject, values, false);
    case '!=':
    case 'not_in':
      return amongPredicate(subject, values, true);
    case 'is_null':
    case 'is_not_null':
      return amongPredicate(subject, [null], operator === 'is_not_null');
    case 'between':
      return boundsPredicate(subject, ['>=', values[0]], ['<=', values[1]]);
    case 'contains':
    case 'starts_with':
    case 'ends_with':
      if (subject.type !== 'string') {
        throw invalidFilter(`${operator} is for text, and ${subject.name} is a ${subject.type}.`);
      }
      return { kind: 'text', where: operator, needles: values.flatMap((value) => listSpellings(subject, value)) };
    default:
      return boundsPredicate(subject, [operator, values[0]]);
  }
}

export function patternPredicate(subject: PredicateSubject, operator: string, pattern: string): Predicate {
  const anyCase = operator.endsWith('ilike');
  const negated = operator.startsWith('not_');
  return { kind: 'like', pattern: parseLiteral(subject, pattern), anyCase, negated };
}

const MAX_VALUES = 1000;

/** Parses a caller's filter, and checks that `value` has the shape that the operator takes. */
export function parseFilter(subject: PredicateSubject, operatorName: string, value: unknown): Predicate {
  const operator = OPERATORS.find((candidate) => candidate === operatorName);
  if (!operator) {
    throw invalidFilter(`There is no operator ${JSON.stringify(operatorName)}.`, { valid_operators: OPERATORS });
  }
  const refuseShape = (shape: string): never => {
    throw invalidFilter(`On ${subject.name}, ${operator} takes ${shape}.`);
  };
  if (operator === 'is_null' || operator === 'is_not_null') {
    if (value !== undefined && value !== null) refuseShape('no value');
  } else if (operator === 'between') {
    if (!Array.isArray(value) || value.length !== 2) refuseShape('a list of two values');
  } else if (operator === 'in' || operator === 'not_in') {
    if (!Array.isArray(value) || value.length === 0 || value.length > MAX_VALUES) {
      refuseShape(`a list of 1 to ${MAX_VALUES} values`);
    }
  } else if (value === undefined || Array.isArray(value)) {
    refuseShape('one value');
  }
  return parsePredicate(subject, operator, Array.isArray(value) ? value : [value]);
}
