// The conditions that WHERE and HAVING are read into. A condition has no NOT, and is either true or false. SQL's third
// truth value, unknown, is resolved while the SQL is read.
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

/**
 * One test of a term, with the meaning that a query's filter gives it. `in` matches NULL if null is among its values,
 * and `not_in` matches NULL if null is not. No other operator matches NULL.
 */
export type LeafCondition = { readonly term: Term } & (
  | { readonly operator: 'in' | 'not_in'; readonly values: readonly ResultValue[] }
  | { readonly operator: keyof typeof NEGATED_OPERATORS; readonly value: ResultValue }
);

export type Condition = LeafCondition | { readonly join: 'all' | 'any'; readonly parts: readonly Condition[] };

/** An AND of no conditions is true, and an OR of no conditions is false. */
export const TRUE: Condition = { join: 'all', parts: [] };
export const FALSE: Condition = { join: 'any', parts: [] };

/** Returns the operands of an AND (`all`) or an OR (`any`). Any other condition is its own only operand. */
export const splitCondition = (condition: Condition, join: 'all' | 'any'): readonly Condition[] =>
  'join' in condition && condition.join === join ? condition.parts : [condition];

export const isTrue = (condition: Condition): boolean => splitCondition(condition, 'all').length === 0;
export const isFalse = (condition: Condition): boolean => splitCondition(condition, 'any').length === 0;

/** Joins conditions with AND (`all`) or OR (`any`). Nested joins are flattened, and TRUE and FALSE are folded. */
export function combineConditions(join: 'all' | 'any', conditions: readonly Condition[]): Condition {
  const parts = conditions.flatMap((condition) => splitCondition(condition, join));
  const decisive = parts.find(join === 'all' ? isFalse : isTrue);
  return decisive ?? (parts.length === 1 && parts[0] ? parts[0] : { join, parts });
}

export const isNull = (term: Term): Condition => ({ term, operator: 'in', values: [null] });

/** Returns the condition that holds wherever `condition` does not, including rows whose value is NULL. */
export function complement(condition: Condition): Condition {
  if ('join' in condition) {
    return combineConditions(condition.join === 'all' ? 'any' : 'all', condition.parts.map(complement));
  }
  if ('values' in condition) return { ...condition, operator: condition.operator === 'in' ? 'not_in' : 'in' };
  return combineConditions('any', [
    { ...condition, operator: NEGATED_OPERATORS[condition.operator] },
    isNull(condition.term),
  ]);
}

export const listLeaves = (condition: Condition): LeafCondition[] =>
  'join' in condition ? condition.parts.flatMap(listLeaves) : [condition];
