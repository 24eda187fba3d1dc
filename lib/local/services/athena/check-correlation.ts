// Refuses the correlated subqueries that Trino's planner refuses. DuckDB would run them all.
import {
  type ColumnUsage,
  type ConditionUsage,
  type CorrelatedSelect,
  findObstacle,
  SET_OPERATION_OBSTACLE,
  type SubqueryUse,
} from '../../../model/sql/correlation.ts';
import { findChildren, readIdentifier, readNameParts, type SqlNode, unwrap } from './grammar.ts';

/**
 * Says whether a node names a column from outside the subquery or from inside it. Returns undefined for any other node.
 */
export type ClassifyColumn = (node: SqlNode) => 'outer' | 'own' | undefined;

const AGGREGATE =
  /^(count(_if)?|sum|avg|m(in|ax)(_by)?|arbitrary|any_value|array_agg|approx_\w+|bool_(and|or)|every|histogram|stddev\w*|var(iance|_pop|_samp)|corr|covar_\w+)$/;

/** Lists the node and all of its descendants. */
const listSubtree = (node: SqlNode): SqlNode[] => [node, ...node.children.flatMap(listSubtree)];

/** Lists the node's descendants. A nested query's top node is included, but nothing inside that query. */
const listNodesOfThisQuery = ({ children }: SqlNode): SqlNode[] =>
  children.flatMap((child) => (child.kind === 'QueryStatement' ? [child] : [child, ...listNodesOfThisQuery(child)]));

const filterByKind = (nodes: readonly SqlNode[], kind: string): SqlNode[] => nodes.filter((node) => node.kind === kind);

function splitConjuncts(node: SqlNode): SqlNode[] {
  const group = unwrap(node, 'And') ?? unwrap(node, 'ParenthesizedExpression');
  return group ? group.children.filter(({ kind }) => kind !== 'Token').flatMap(splitConjuncts) : [node];
}

const isOuterJoin = (join: SqlNode): boolean => /left|right|full/i.test(findChildren(join, 'JoinType')[0]?.text ?? '');

/** `body` holds the SELECT and its ORDER BY, OFFSET and LIMIT. */
function describeSelect(
  body: SqlNode,
  select: SqlNode,
  use: SubqueryUse,
  classifyColumn: ClassifyColumn,
): CorrelatedSelect {
  const toTerm = (node: SqlNode): ColumnUsage => ({
    own: listSubtree(node).flatMap((descendant) =>
      classifyColumn(descendant) === 'own' ? readNameParts(descendant).slice(-1) : [],
    ),
    usesOuter: listSubtree(node).some((descendant) => classifyColumn(descendant) === 'outer'),
    isBareColumn: unwrap(node, 'QualifiedName') !== undefined,
  });
  const toCondition = (node: SqlNode): ConditionUsage => {
    const [left, predicate] = unwrap(node, 'Predicated')?.children ?? [];
    const [operator, right] = predicate?.kind === 'Comparison' ? predicate.children : [];
    return { ...toTerm(node), sides: left && right && operator?.text === '=' ? [left, right].map(toTerm) : [] };
  };
  const nodes = listNodesOfThisQuery(body);
  const [selectList] = findChildren(select, 'SelectList');
  const items = findChildren(selectList, 'SelectItem').flatMap(({ children }) => children.slice(0, 1));
  // A key of GROUP BY or ORDER BY may be the position of a select item.
  const toKey = (node: SqlNode): ColumnUsage => toTerm(items[Number(node.text) - 1] ?? node);
  const aggregates = filterByKind(nodes, 'FunctionCall').filter((call) => {
    const name = findChildren(call, 'FunctionName').map(readIdentifier).join().toLowerCase();
    return AGGREGATE.test(name) && findChildren(call, 'Over').length === 0;
  });
  const outerJoins = filterByKind(nodes, 'JoinRelation').filter(isOuterJoin);
  const deepParts = [
    ...outerJoins.flatMap((join) => findChildren(join, 'JoinCriteria')),
    ...['SubqueryExpression', 'Exists', 'InSubquery'].flatMap((kind) => filterByKind(nodes, kind)),
  ];
  const [limit] = findChildren(body, 'LimitRowCount');
  return {
    use,
    hasFrom: select.children.some(({ kind }) => kind.includes('Relation')),
    items: items.map(toTerm),
    where: findChildren(select, 'WhereClause')
      .flatMap(({ children }) => children.slice(1).flatMap(splitConjuncts))
      .map(toCondition),
    groupBy: filterByKind(nodes, 'GroupingTerm').map(toKey),
    orderBy: findChildren(body, 'SortItem').flatMap(({ children }) => children.slice(0, 1).map(toKey)),
    aggregates: aggregates.map(toTerm),
    hasWindow: filterByKind(nodes, 'Over').length > 0,
    isDistinct: findChildren(select, 'SetQuantifier').some(({ text }) => text.toLowerCase() === 'distinct'),
    limit: limit && /^\d+$/.test(limit.text) ? Number(limit.text) : undefined,
    hasOffset: findChildren(body, 'RowCount').length > 0,
    usesOuterDeeply: deepParts.some((part) => toTerm(part).usesOuter),
  };
}

function findObstacles(query: SqlNode, use: SubqueryUse, classifyColumn: ClassifyColumn): string[] {
  const [body] = findChildren(query, 'QueryNoWith');
  if (!body || !listSubtree(query).some((node) => classifyColumn(node) === 'outer')) return [];
  if (unwrap(body.children[0], 'SetOperation')) return [SET_OPERATION_OBSTACLE];
  const select = unwrap(body.children[0], 'QuerySpecification');
  const obstacle = select && findObstacle(describeSelect(body, select, use, classifyColumn));
  if (obstacle) return [obstacle];
  const inner = listNodesOfThisQuery(query).filter(({ kind }) =>
    ['SubqueryRelation', 'NamedQuery', 'Subquery'].includes(kind),
  );
  return inner
    .flatMap((node) => findChildren(node, 'QueryStatement'))
    .flatMap((subquery) => findObstacles(subquery, 'value', classifyColumn));
}

const USE_BY_KIND = new Map<string, SubqueryUse>([
  ['SubqueryExpression', 'value'],
  ['Exists', 'exists'],
  ['InSubquery', 'in'],
]);

/**
 * Call this for each node of an expression, once its columns have been resolved. It ignores a node that is not a
 * subquery.
 */
export function checkCorrelation(node: SqlNode, classifyColumn: ClassifyColumn): void {
  const use = USE_BY_KIND.get(node.kind);
  if (!use) return;
  const [query] = findChildren(node, 'QueryStatement');
  if (!query) return;
  const [obstacle] = findObstacles(query, use, classifyColumn);
  if (!obstacle) return;
  throw new Error(`NOT_SUPPORTED: Given correlated subquery is not supported. It uses outer columns, and ${obstacle}.`);
}
