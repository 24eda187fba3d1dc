// A condition without NOT. It holds or it does not: SQL's third truth value is settled while it is read.
import type { ResultValue } from '../metrics/results/result.ts';
import type { Term } from './terms.ts';

export const NEGATED_OPERATORS = {
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
  like: 'not_like',
  not_like: 'like',
  ilike: 'not_ilike',
  not_ilike: 'ilike',
} as const;

/** As a query's filter means it: null among the values stands for NULL, and no other test holds for NULL. */
export type LeafCondition = { readonly term: Term } & (
  | { readonly operator: 'in' | 'not_in'; readonly values: readonly ResultValue[] }
  | { readonly operator: keyof typeof NEGATED_OPERATORS; readonly value: ResultValue }
);

export type Condition = LeafCondition | { readonly join: 'all' | 'any'; readonly parts: readonly Condition[] };

export const TRUE: Condition = { join: 'all', parts: [] };
export const FALSE: Condition = { join: 'any', parts: [] };

export const splitCondition = (condition: Condition, join: 'all' | 'any'): readonly Condition[] =>
  'join' in condition && condition.join === join ? condition.parts : [condition];

export const isTrue = (condition: Condition): boolean => splitCondition(condition, 'all').length === 0;
export const isFalse = (condition: Condition): boolean => splitCondition(condition, 'any').length === 0;

export function combineConditions(join: 'all' | 'any', given: readonly Condition[]): Condition {
  const parts = given.flatMap((each) => splitCondition(each, join));
  const decisive = parts.find(join === 'all' ? isFalse : isTrue);
  return decisive ?? (parts.length === 1 && parts[0] ? parts[0] : { join, parts });
}

export const isNull = (term: Term): Condition => ({ term, operator: 'in', values: [null] });

/** Holds wherever `condition` does not. */
export function complement(condition: Condition): Condition {
  if ('join' in condition)
    return combineConditions(condition.join === 'all' ? 'any' : 'all', condition.parts.map(complement));
  if ('values' in condition) return { ...condition, operator: condition.operator === 'in' ? 'not_in' : 'in' };
  return combineConditions('any', [
    { ...condition, operator: NEGATED_OPERATORS[condition.operator] },
    isNull(condition.term),
  ]);
}

export const listLeaves = (condition: Condition): LeafCondition[] =>
  'join' in condition ? condition.parts.flatMap(listLeaves) : [condition];
