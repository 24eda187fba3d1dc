// Finds SQL in a model that DuckDB runs but Athena refuses.
import type { Expr, From, Query, Select } from '../../../lambdas/compiler/sql/tree.ts';
import { walkAll, walkExpr } from '../../../lambdas/compiler/sql/walk.ts';
import {
  type ColumnUsage,
  type CorrelatedSelect,
  findObstacle,
  SET_OPERATION_OBSTACLE,
  type SubqueryUse,
} from './correlation.ts';

type ColumnRef = Extract<Expr, { kind: 'column' }>;

const USES = { subquery: 'value', exists: 'exists', 'in-query': 'in' } as const;

/** Lists every table and join of a FROM clause. */
function flattenFrom(from: From | undefined): From[] {
  if (!from) return [];
  return from.kind === 'join' ? [from, ...flattenFrom(from.left), ...flattenFrom(from.right)] : [from];
}

const listDerivedQueries = ({ from }: Select): Query[] =>
  flattenFrom(from).flatMap((part) => (part.kind === 'derived' ? part.query : []));

const listItemValues = ({ items }: Select): Expr[] =>
  items.flatMap((item) => (item.kind === 'value' ? item.value : []));

const listSubqueries = (exprs: readonly Expr[]): Query[] =>
  exprs.flatMap(walkExpr).flatMap((node) => ('query' in node ? node.query : []));

function listExpressions(select: Select): Expr[] {
  const { where, having, groupBy = [], orderBy = [] } = select;
  const joinConditions = flattenFrom(select.from).map((part) => (part.kind === 'join' ? part.on : undefined));
  const all = [...listItemValues(select), ...joinConditions, where, ...groupBy, having, ...orderBy.map(({ by }) => by)];
  return all.filter((expr) => expr !== undefined);
}

const listColumns = (expr: Expr): ColumnRef[] => walkExpr(expr).filter((node) => node.kind === 'column');

/**
 * Lists the columns that a query takes from the queries around it. A table's columns are unknown until it is loaded, so
 * an unqualified column is assumed to be the query's own.
 */
function listOuterColumns(query: Query): ColumnRef[] {
  const inCommonTables = (query.with ?? []).flatMap((definition) => listOuterColumns(definition.query));
  if (query.kind === 'set') return [...inCommonTables, ...query.operands.flatMap(listOuterColumns)];
  const aliases = flattenFrom(query.from).flatMap((part) => (part.kind === 'join' ? [] : part.alias));
  const exprs = listExpressions(query);
  const used = [...exprs.flatMap(listColumns), ...listSubqueries(exprs).flatMap(listOuterColumns)];
  const outer = used.filter(({ table }) => table !== undefined && !aliases.includes(table));
  return [...inCommonTables, ...listDerivedQueries(query).flatMap(listOuterColumns), ...outer];
}

function splitConjuncts(condition: Expr | undefined): Expr[] {
  if (!condition) return [];
  return condition.kind === 'logic' && condition.op === 'and'
    ? condition.operands.flatMap(splitConjuncts)
    : [condition];
}

function describeSelect(select: Select, use: SubqueryUse, outer: ReadonlySet<ColumnRef>): CorrelatedSelect {
  const describeUsage = (expr: Expr): ColumnUsage => ({
    own: listColumns(expr).flatMap((column) => (outer.has(column) ? [] : column.name)),
    usesOuter: listColumns(expr).some((column) => outer.has(column)),
    isBareColumn: expr.kind === 'column',
  });
  const exprs = listExpressions(select);
  const nodes = exprs.flatMap(walkExpr);
  const outerJoinConditions = flattenFrom(select.from).flatMap((part) =>
    part.kind === 'join' && part.type !== 'inner' ? (part.on ?? []) : [],
  );
  const deepColumns = [...outerJoinConditions.flatMap(listColumns), ...listSubqueries(exprs).flatMap(listOuterColumns)];
  return {
    use,
    hasFrom: select.from !== undefined,
    items: listItemValues(select).map(describeUsage),
    where: splitConjuncts(select.where).map((condition) => ({
      ...describeUsage(condition),
      sides:
        condition.kind === 'binary' && condition.op === '=' ? [condition.left, condition.right].map(describeUsage) : [],
    })),
    groupBy: (select.groupBy ?? []).map(describeUsage),
    orderBy: (select.orderBy ?? []).map(({ by }) => describeUsage(by)),
    aggregates: nodes.filter((node) => node.kind === 'aggregate' && !node.over).map(describeUsage),
    hasWindow: nodes.some((node) => 'over' in node && node.over !== undefined),
    isDistinct: select.distinct === true,
    limit: select.limit,
    hasOffset: Boolean(select.offset),
    usesOuterDeeply: deepColumns.some((column) => outer.has(column)),
  };
}

function findObstacles(query: Query, use: SubqueryUse): string[] {
  const outer = new Set(listOuterColumns(query));
  if (outer.size === 0) return [];
  if (query.kind === 'set') return [SET_OPERATION_OBSTACLE];
  const obstacle = findObstacle(describeSelect(query, use, outer));
  const inner = [...listDerivedQueries(query), ...(query.with ?? []).map((definition) => definition.query)];
  return obstacle ? [obstacle] : inner.flatMap((innerQuery) => findObstacles(innerQuery, 'value'));
}

/** Lists the reasons why Athena would refuse the query. Each is a sentence, followed by advice. */
export function findAthenaRefusals(query: Query): string[] {
  const reasons = [...walkAll(query)].flatMap((node) => {
    if (node.kind === 'window' && ['lag', 'lead'].includes(node.name) && !node.over.orderBy?.length) {
      return `Its ${node.name} has no ORDER BY. Give the window one.`;
    }
    if (!('query' in node)) return [];
    return findObstacles(node.query, USES[node.kind]).map(
      (obstacle) =>
        `A subquery uses columns of the query around it, and ${obstacle}. Write it as a join, with row_number() to pick one row.`,
    );
  });
  return [...new Set(reasons)];
}
