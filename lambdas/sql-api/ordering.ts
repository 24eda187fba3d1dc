// ORDER BY, LIMIT and OFFSET.
import type { Node, SelectStmt } from 'libpg-query';
import { columnCalled } from './columns.ts';
import { castConstant } from './constants.ts';
import { refuse, reject } from './errors.ts';
import { readTerm } from './expressions.ts';
import { namesBucket, ofGroup } from './grouping.ts';
import { isCut, type Relation, type Scope, type SortKey } from './relation.ts';
import { integerOf, namesOf } from './syntax.ts';
import { keyOf, type Term } from './terms.ts';

/** The column that a number in GROUP BY or ORDER BY points at. */
export function atPosition<T>(node: Node | undefined, columns: readonly T[]): T | undefined {
  const position = integerOf(node);
  if (position === undefined) return undefined;
  return columns[position - 1] ?? reject('position', `The SELECT has no column ${position}.`);
}

export function bareName(node: Node | undefined): string | undefined {
  const [name, more] = node && 'ColumnRef' in node ? namesOf(node.ColumnRef.fields) : [];
  return more === undefined ? name : undefined;
}

function sortTerm(node: Node | undefined, { columns }: Relation, scope: Scope): Term {
  const name = bareName(node);
  const output = name === undefined ? atPosition(node, columns)?.term : columnCalled(columns, name);
  return output ?? readTerm(node, scope);
}

const spelling = (key: SortKey | undefined): string | undefined =>
  key && `${keyOf(key.term)} ${key.descending} ${key.nullsFirst}`;

export function sorted(relation: Relation, { sortClause }: SelectStmt, scope: Scope): Relation {
  const { keys } = relation;
  const order: SortKey[] = [];
  for (const node of sortClause ?? []) {
    const { node: by, sortby_dir, sortby_nulls } = 'SortBy' in node ? node.SortBy : {};
    if (sortby_dir === 'SORTBY_USING') refuse('ORDER BY with USING');
    const given = sortTerm(by, relation, scope);
    // Single rows never leave, so their order is of no account.
    if (given.kind === 'constant' || !keys) continue;
    const term = ofGroup(given, keys);
    const earlier = order.flatMap((key) => (key.term.kind === 'axis' ? key.term : []));
    if (term.kind === 'axis' && !namesBucket(term, earlier)) {
      refuse(`Sorting by EXTRACT of ${term.part} before the larger parts of its date`);
    }
    const descending = sortby_dir === 'SORTBY_DESC';
    // To PostgreSQL, NULL is larger than any value.
    const nullsFirst = sortby_nulls === 'SORTBY_NULLS_DEFAULT' ? descending : sortby_nulls === 'SORTBY_NULLS_FIRST';
    if (!order.some((key) => keyOf(key.term) === keyOf(term))) order.push({ term, descending, nullsFirst });
  }
  if (order.every((key, at) => spelling(key) === spelling(relation.order[at])) || relation.take === 0) return relation;
  return isCut(relation)
    ? refuse('Sorting anew the rows of a subquery that has LIMIT or OFFSET')
    : { ...relation, order };
}

export function countOf(node: Node | undefined, clause: string, scope: Scope): number | null {
  if (!node) return null;
  const term = readTerm(node, scope);
  scope.parameters.expect(term, 'bigint');
  if (term.kind !== 'constant') reject('position', `${clause} takes a constant.`);
  const { value } = castConstant(term, 'bigint', scope.zone);
  if (Number(value) < 0) reject('value', `${clause} must not be negative.`);
  return value === null ? null : Number(value);
}

export function cut(relation: Relation, { limitCount, limitOffset, limitOption }: SelectStmt, scope: Scope): Relation {
  if (limitOption === 'LIMIT_OPTION_WITH_TIES') refuse('WITH TIES');
  const skip = countOf(limitOffset, 'OFFSET', scope) ?? 0;
  const left = relation.take === null ? null : Math.max(0, relation.take - skip);
  const bounds = [left, countOf(limitCount, 'LIMIT', scope)].filter((bound) => bound !== null);
  return { ...relation, skip: relation.skip + skip, take: bounds.length > 0 ? Math.min(...bounds) : null };
}
