// Refuses the correlated subqueries that Trino's planner does. DuckDB would run them all.
import {
  type ColumnUsage,
  type ConditionUsage,
  type CorrelatedSelect,
  findObstacle,
  SET_OPERATION_OBSTACLE,
  type SubqueryUse,
} from '../../../model/sql/correlation.ts';
import { findChildren, readIdentifier, readNameParts, type SqlNode, unwrap } from './grammar.ts';

/** Whether a node is the name of a column from outside the subquery, or of one from inside. Undefined for any other node. */
export type ClassifyColumn = (node: SqlNode) => 'outer' | 'own' | undefined;

const AGGREGATE =
  /^(count(_if)?|sum|avg|m(in|ax)(_by)?|arbitrary|any_value|array_agg|approx_\w+|bool_(and|or)|every|histogram|stddev\w*|var(iance|_pop|_samp)|corr|covar_\w+)$/;

/** The node and all below it. */
const allNodes = (node: SqlNode): SqlNode[] => [node, ...node.children.flatMap(allNodes)];

/** All that is below the node, as far as the next query and with that query's top node. */
const ownNodes = ({ children }: SqlNode): SqlNode[] =>
  children.flatMap((child) => (child.kind === 'QueryStatement' ? [child] : [child, ...ownNodes(child)]));

const ofKind = (nodes: readonly SqlNode[], kind: string): SqlNode[] => nodes.filter((node) => node.kind === kind);

function conjuncts(node: SqlNode): SqlNode[] {
  const group = unwrap(node, 'And') ?? unwrap(node, 'ParenthesizedExpression');
  return group ? group.children.filter(({ kind }) => kind !== 'Token').flatMap(conjuncts) : [node];
}

const isOuterJoin = (join: SqlNode): boolean => /left|right|full/i.test(findChildren(join, 'JoinType')[0]?.text ?? '');

/** `body` holds the SELECT and its ORDER BY, OFFSET and LIMIT. */
function describeSelect(body: SqlNode, select: SqlNode, use: SubqueryUse, placeOf: ClassifyColumn): CorrelatedSelect {
  const toTerm = (node: SqlNode): ColumnUsage => ({
    own: allNodes(node).flatMap((each) => (placeOf(each) === 'own' ? readNameParts(each).slice(-1) : [])),
    usesOuter: allNodes(node).some((each) => placeOf(each) === 'outer'),
    isBareColumn: unwrap(node, 'QualifiedName') !== undefined,
  });
  const toCondition = (node: SqlNode): ConditionUsage => {
    const [left, predicate] = unwrap(node, 'Predicated')?.children ?? [];
    const [operator, right] = predicate?.kind === 'Comparison' ? predicate.children : [];
    return { ...toTerm(node), sides: left && right && operator?.text === '=' ? [left, right].map(toTerm) : [] };
  };
  const nodes = ownNodes(body);
  const items = findChildren(findChildren(select, 'SelectList')[0], 'SelectItem').flatMap(
    ({ children }) => children[0] ?? [],
  );
  // A key may be the position of an item.
  const toKey = (node: SqlNode): ColumnUsage => toTerm(items[Number(node.text) - 1] ?? node);
  const aggregates = ofKind(nodes, 'FunctionCall').filter((call) => {
    const name = findChildren(call, 'FunctionName').map(readIdentifier).join().toLowerCase();
    return AGGREGATE.test(name) && findChildren(call, 'Over').length === 0;
  });
  const outerJoins = ofKind(nodes, 'JoinRelation').filter(isOuterJoin);
  const deepParts = [
    ...outerJoins.flatMap((join) => findChildren(join, 'JoinCriteria')),
    ...['SubqueryExpression', 'Exists', 'InSubquery'].flatMap((kind) => ofKind(nodes, kind)),
  ];
  const [limit] = findChildren(body, 'LimitRowCount');
  return {
    use,
    hasFrom: select.children.some(({ kind }) => kind.includes('Relation')),
    items: items.map(toTerm),
    where: findChildren(select, 'WhereClause')
      .flatMap(({ children }) => children.slice(1).flatMap(conjuncts))
      .map(toCondition),
    groupBy: ofKind(nodes, 'GroupingTerm').map(toKey),
    orderBy: findChildren(body, 'SortItem').flatMap(({ children }) => children.slice(0, 1).map(toKey)),
    aggregates: aggregates.map(toTerm),
    hasWindow: ofKind(nodes, 'Over').length > 0,
    isDistinct: findChildren(select, 'SetQuantifier').some(({ text }) => text.toLowerCase() === 'distinct'),
    limit: limit && /^\d+$/.test(limit.text) ? Number(limit.text) : undefined,
    hasOffset: findChildren(body, 'RowCount').length > 0,
    usesOuterDeeply: deepParts.some((part) => toTerm(part).usesOuter),
  };
}

function obstaclesIn(query: SqlNode, use: SubqueryUse, placeOf: ClassifyColumn): string[] {
  const [body] = findChildren(query, 'QueryNoWith');
  if (!body || !allNodes(query).some((node) => placeOf(node) === 'outer')) return [];
  if (unwrap(body.children[0], 'SetOperation')) return [SET_OPERATION_OBSTACLE];
  const select = unwrap(body.children[0], 'QuerySpecification');
  const obstacle = select && findObstacle(describeSelect(body, select, use, placeOf));
  if (obstacle) return [obstacle];
  const inner = ownNodes(query).filter(({ kind }) => ['SubqueryRelation', 'NamedQuery', 'Subquery'].includes(kind));
  return inner
    .flatMap((node) => findChildren(node, 'QueryStatement'))
    .flatMap((each) => obstaclesIn(each, 'value', placeOf));
}

const USES = new Map<string, SubqueryUse>([
  ['SubqueryExpression', 'value'],
  ['Exists', 'exists'],
  ['InSubquery', 'in'],
]);

/** For any node of an expression, once its columns have been found. It passes over one that holds no subquery. */
export function checkCorrelation(node: SqlNode, placeOf: ClassifyColumn): void {
  const use = USES.get(node.kind);
  const [query] = use ? findChildren(node, 'QueryStatement') : [];
  const [obstacle] = use && query ? obstaclesIn(query, use, placeOf) : [];
  if (!obstacle) return;
  throw new Error(`NOT_SUPPORTED: Given correlated subquery is not supported. It uses outer columns, and ${obstacle}.`);
}
