/** A filter, or several of which all or any must hold. */
export type Clause<T> = T | { readonly join: 'all' | 'any'; readonly parts: readonly Clause<T>[] };

type Leaf = { readonly predicate: unknown };

/** Reduces a clause to one value. `leaf` converts each filter, and `joins` combines the results. */
export function foldClause<T extends Leaf, R>(
  clause: Clause<T>,
  leaf: (filter: T) => R,
  joins: Readonly<Record<'all' | 'any', (parts: R[]) => R>>,
): R {
  if ('predicate' in clause) return leaf(clause);
  return joins[clause.join](clause.parts.map((part) => foldClause(part, leaf, joins)));
}

export function flattenClauses<T extends Leaf>(clauses: readonly Clause<T>[]): T[] {
  return clauses.flatMap((clause) => ('predicate' in clause ? [clause] : flattenClauses(clause.parts)));
}
