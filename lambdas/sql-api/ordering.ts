// Applies ORDER BY, LIMIT and OFFSET to a relation.
import type { Node, SelectStmt } from 'libpg-query';
import { findColumnByName } from './columns.ts';
import { castConstant } from './constants.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import { readTerm } from './expressions.ts';
import { identifiesBucket, requireGrouped } from './grouping.ts';
import { hasLimitOrOffset, type Relation, type SelectScope, type SortKey } from './relation.ts';
import { readInteger, readNames } from './syntax-tree.ts';
import { getTermName, type Term } from './terms.ts';

/** Finds the column that a number in GROUP BY or ORDER BY refers to. It returns undefined if the node is no number. */
export function findByPosition<T>(node: Node | undefined, columns: readonly T[]): T | undefined {
  const position = readInteger(node);
  if (position === undefined) return undefined;
  return columns[position - 1] ?? rejectInvalid('position', `The SELECT has no column ${position}.`);
}

/** Returns the name of a column reference that has no qualifier, or undefined for any other node. */
export function readBareName(node: Node | undefined): string | undefined {
  const [name, secondPart] = node && 'ColumnRef' in node ? readNames(node.ColumnRef.fields) : [];
  return secondPart === undefined ? name : undefined;
}

/** In ORDER BY, a name means a column of the result first, and only then a column of the source. */
function readSortTerm(node: Node | undefined, { columns }: Relation, scope: SelectScope): Term {
  const name = readBareName(node);
  const output = name === undefined ? findByPosition(node, columns)?.term : findColumnByName(columns, name);
  return output ?? readTerm(node, scope);
}

const serializeSortKey = (key: SortKey | undefined): string | undefined =>
  key && `${getTermName(key.term)} ${key.descending} ${key.nullsFirst}`;

export function applyOrderBy(relation: Relation, { sortClause }: SelectStmt, scope: SelectScope): Relation {
  const { keys } = relation;
  const order: SortKey[] = [];
  for (const node of sortClause ?? []) {
    const { node: expression, sortby_dir, sortby_nulls } = 'SortBy' in node ? node.SortBy : {};
    if (sortby_dir === 'SORTBY_USING') refuseUnsupported('ORDER BY with USING');
    const sortTerm = readSortTerm(expression, relation, scope);
    // Ungrouped rows are never returned, so their order does not matter.
    if (sortTerm.kind === 'constant' || !keys) continue;
    const term = requireGrouped(sortTerm, keys);
    const earlierGroupings = order.flatMap((key) => (key.term.kind === 'grouping' ? key.term : []));
    if (term.kind === 'grouping' && !identifiesBucket(term, earlierGroupings)) {
      refuseUnsupported(`Sorting by EXTRACT of ${term.part} before the larger parts of its date`);
    }
    const descending = sortby_dir === 'SORTBY_DESC';
    // By default, PostgreSQL sorts NULL as if it were larger than any value.
    const nullsFirst = sortby_nulls === 'SORTBY_NULLS_DEFAULT' ? descending : sortby_nulls === 'SORTBY_NULLS_FIRST';
    if (!order.some((key) => getTermName(key.term) === getTermName(term))) order.push({ term, descending, nullsFirst });
  }
  const isSortedAlready = order.every(
    (key, index) => serializeSortKey(key) === serializeSortKey(relation.order[index]),
  );
  if (isSortedAlready || relation.take === 0) return relation;
  return hasLimitOrOffset(relation)
    ? refuseUnsupported('Sorting anew the rows of a subquery that has LIMIT or OFFSET')
    : { ...relation, order };
}

/** Reads the number after LIMIT or OFFSET. It returns null if the clause is absent or its value is NULL. */
export function readRowCount(node: Node | undefined, clause: string, scope: SelectScope): number | null {
  if (!node) return null;
  const term = readTerm(node, scope);
  scope.parameters.expectType(term, 'bigint');
  if (term.kind !== 'constant') rejectInvalid('position', `${clause} takes a constant.`);
  const { value } = castConstant(term, 'bigint', scope.zone);
  if (Number(value) < 0) rejectInvalid('value', `${clause} must not be negative.`);
  return value === null ? null : Number(value);
}

export function applyLimitAndOffset(
  relation: Relation,
  { limitCount, limitOffset, limitOption }: SelectStmt,
  scope: SelectScope,
): Relation {
  if (limitOption === 'LIMIT_OPTION_WITH_TIES') refuseUnsupported('WITH TIES');
  const skip = readRowCount(limitOffset, 'OFFSET', scope) ?? 0;
  const remaining = relation.take === null ? null : Math.max(0, relation.take - skip);
  const bounds = [remaining, readRowCount(limitCount, 'LIMIT', scope)].filter((bound) => bound !== null);
  return { ...relation, skip: relation.skip + skip, take: bounds.length > 0 ? Math.min(...bounds) : null };
}
