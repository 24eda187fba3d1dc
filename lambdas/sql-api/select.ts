// Reads a SELECT into a relation, clause by clause, in the order in which SQL applies them.
import type { Alias, CommonTableExpr, Node, SelectStmt } from 'libpg-query';
import { findRowCount, hasAggregate } from './aggregates.ts';
import { checkOutsideAggregate, findColumnByName, readTargets, type SelectTarget } from './columns.ts';
import { buildComparison } from './comparisons.ts';
import { TRUE } from './condition.ts';
import { toConstant } from './constants.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import { readTerm } from './expressions.ts';
import { applyFilter, applyGrouping, requireGrouped, toGroupKeys } from './grouping.ts';
import { applyLimitAndOffset, applyOrderBy, findByPosition, readBareName } from './ordering.ts';
import { readCondition } from './predicates.ts';
import type { Relation, SelectScope, StatementContext } from './relation.ts';
import { refuseNode } from './syntax.ts';
import { hasDistinctOn, readNames } from './syntax-tree.ts';
import { findTable } from './tables.ts';
import { determines, type Term } from './terms.ts';

/** The queries that WITH has defined, by name. */
type CommonTables = ReadonlyMap<string, Relation>;

const REFUSED_CLAUSES: Readonly<Partial<Record<keyof SelectStmt, string>>> = {
  intoClause: 'SELECT INTO',
  windowClause: 'WINDOW',
  valuesLists: 'VALUES',
  lockingClause: 'FOR UPDATE or FOR SHARE',
};

export const requireSelect = (node: Node | undefined): SelectStmt =>
  node && 'SelectStmt' in node ? node.SelectStmt : refuseNode(node);

function applyColumnAliases(relation: Relation, list: Node[] | undefined): Relation {
  const names = readNames(list);
  if (names.length > relation.columns.length) rejectInvalid('position', 'An alias names more columns than there are.');
  return {
    ...relation,
    columns: relation.columns.map(({ name, term }, index) => ({ name: names[index] ?? name, term })),
  };
}

function readWithClause({ withClause }: SelectStmt, context: StatementContext, outer: CommonTables): CommonTables {
  if (withClause?.recursive) refuseUnsupported('WITH RECURSIVE');
  const commonTables = new Map(outer);
  for (const node of withClause?.ctes ?? []) {
    const {
      ctename = '',
      ctequery,
      aliascolnames,
    }: CommonTableExpr = 'CommonTableExpr' in node ? node.CommonTableExpr : {};
    commonTables.set(
      ctename,
      applyColumnAliases(readSelect(requireSelect(ctequery), context, commonTables), aliascolnames),
    );
  }
  return commonTables;
}

/** Reads WITH and FROM, and returns the scope in which the other clauses are read. */
export function readFromClause(
  select: SelectStmt,
  context: StatementContext,
  outer: CommonTables = new Map(),
): SelectScope {
  if (select.op && select.op !== 'SETOP_NONE') refuseUnsupported(select.op.replace('SETOP_', ''));
  for (const [clause, construct] of Object.entries(REFUSED_CLAUSES)) {
    if (clause in select) refuseUnsupported(construct);
  }
  const commonTables = readWithClause(select, context, outer);
  const [source, secondSource] = select.fromClause ?? refuseUnsupported('A SELECT without FROM');
  if (!source || secondSource || 'JoinExpr' in source) {
    refuseUnsupported('JOIN', "The model has the joins: name another cube's dimension as cube.dimension.");
  }
  const createScope = (from: Relation, alias: Alias | undefined, name?: string, isTable = false): SelectScope => ({
    ...context,
    isTable,
    from: applyColumnAliases(from, alias?.colnames),
    alias: alias?.aliasname ?? name,
  });
  if ('RangeSubselect' in source) {
    const { subquery, alias } = source.RangeSubselect;
    return createScope(readSelect(requireSelect(subquery), context, commonTables), alias);
  }
  if (!('RangeVar' in source)) return refuseNode(source);
  const { schemaname, relname = '', alias } = source.RangeVar;
  const commonTable = schemaname ? undefined : commonTables.get(relname);
  if (commonTable) return createScope(commonTable, alias, relname);
  if (schemaname && schemaname !== 'public') rejectInvalid('table', `There is no table ${schemaname}.${relname}.`);
  const table = findTable(context.viewer, relname);
  const allRows = { keys: undefined, metrics: [], where: TRUE, having: TRUE, order: [], skip: 0, take: null };
  return createScope({ table, columns: table.columns, ...allRows }, alias, relname, true);
}

const readTargetTerm = (target: SelectTarget, scope: SelectScope): Term =>
  'term' in target ? checkOutsideAggregate(target.term, target.name, scope) : readTerm(target.node, scope);

/** In GROUP BY, a name means a column of the source first, and only then an alias of the SELECT list. */
function readGroupTerm(node: Node, targets: readonly SelectTarget[], scope: SelectScope): Term {
  const name = readBareName(node);
  const isAlias = name !== undefined && !findColumnByName(scope.from.columns, name);
  const target = isAlias ? targets.find((candidate) => candidate.name === name) : findByPosition(node, targets);
  return target ? readTargetTerm(target, scope) : readTerm(node, scope);
}

function applyGroupBy(from: Relation, terms: readonly Term[], scope: SelectScope): Relation {
  const grouped = applyGrouping(from, toGroupKeys(terms), scope);
  if (terms.length === 0 || grouped.keys?.length) return grouped;
  // A GROUP BY of only constants gives no row for an empty table, while an aggregate without GROUP BY gives one.
  if (from.keys) refuseUnsupported("Grouping a subquery's groups by a constant");
  return applyFilter(grouped, buildComparison(findRowCount(from.table), '>', toConstant(0), scope));
}

function applyDistinct(relation: Relation, select: SelectStmt, scope: SelectScope): Relation {
  if (hasDistinctOn(select)) refuseUnsupported('DISTINCT ON');
  const terms = relation.columns.map(({ term }) => term);
  const buckets = terms.flatMap((term) => (term.kind === 'grouping' && !term.part ? term.grouping : []));
  const isDistinctAlready = relation.keys?.every((key) => determines(buckets, key));
  if (isDistinctAlready) return relation;
  if (terms.some(({ kind }) => kind === 'metric')) {
    refuseUnsupported('DISTINCT over metrics without the columns of their GROUP BY');
  }
  return applyGroupBy(relation, terms, scope);
}

function readSelect(select: SelectStmt, context: StatementContext, commonTables?: CommonTables): Relation {
  return applyClauses(select, readFromClause(select, context, commonTables));
}

/** Applies every clause after FROM to the source that `readFromClause` found. */
export function applyClauses(select: SelectStmt, rowScope: SelectScope): Relation {
  const { targetList = [], whereClause, groupClause, havingClause, distinctClause, sortClause } = select;
  const targets = readTargets(targetList, rowScope);
  let relation = whereClause ? applyFilter(rowScope.from, readCondition(whereClause, rowScope)) : rowScope.from;

  const isGrouped = Boolean(groupClause || havingClause) || hasAggregate([targetList, sortClause]);
  if (isGrouped) {
    const terms = (groupClause ?? []).map((node) => readGroupTerm(node, targets, rowScope));
    relation = applyGroupBy(relation, terms, rowScope);
  }
  const scope: SelectScope = isGrouped ? { ...rowScope, keys: relation.keys } : rowScope;
  if (havingClause) relation = applyFilter(relation, readCondition(havingClause, scope));

  const columns = targets.map((target) => ({ name: target.name, term: readTargetTerm(target, scope) }));
  const { keys } = relation;
  const members = columns.flatMap(({ term }) => (keys && term.kind !== 'constant' ? requireGrouped(term, keys) : []));
  const metrics = [...relation.metrics, ...members.filter((member) => member.kind === 'metric')];
  relation = { ...relation, columns, metrics };
  if (distinctClause) relation = applyDistinct(relation, select, scope);
  return applyLimitAndOffset(applyOrderBy(relation, select, scope), select, scope);
}
