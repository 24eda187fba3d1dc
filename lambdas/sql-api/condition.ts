// A condition without NOT. It holds or it does not: SQL's third truth value is settled while it is read.
import type { Value } from '../metrics/results/result.ts';
import type { Term } from './terms.ts';

export const OPPOSITES = {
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
export type Check = { readonly term: Term } & (
  | { readonly operator: 'in' | 'not_in'; readonly values: readonly Value[] }
  | { readonly operator: keyof typeof OPPOSITES; readonly value: Value }
);

export type Condition = Check | { readonly join: 'all' | 'any'; readonly parts: readonly Condition[] };

export const TRUE: Condition = { join: 'all', parts: [] };
export const FALSE: Condition = { join: 'any', parts: [] };

export const partsOf = (condition: Condition, join: 'all' | 'any'): readonly Condition[] =>
  'join' in condition && condition.join === join ? condition.parts : [condition];

export const isTrue = (condition: Condition): boolean => partsOf(condition, 'all').length === 0;
export const isFalse = (condition: Condition): boolean => partsOf(condition, 'any').length === 0;

export function joined(join: 'all' | 'any', given: readonly Condition[]): Condition {
  const parts = given.flatMap((each) => partsOf(each, join));
  const decisive = parts.find(join === 'all' ? isFalse : isTrue);
  return decisive ?? (parts.length === 1 && parts[0] ? parts[0] : { join, parts });
}

export const isNull = (term: Term): Condition => ({ term, operator: 'in', values: [null] });

/** Holds wherever `condition` does not. */
export function complement(condition: Condition): Condition {
  if ('join' in condition) return joined(condition.join === 'all' ? 'any' : 'all', condition.parts.map(complement));
  if ('values' in condition) return { ...condition, operator: condition.operator === 'in' ? 'not_in' : 'in' };
  return joined('any', [{ ...condition, operator: OPPOSITES[condition.operator] }, isNull(condition.term)]);
}

export const checksIn = (condition: Condition): Check[] =>
  'join' in condition ? condition.parts.flatMap(checksIn) : [condition];
