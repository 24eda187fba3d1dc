// One SELECT, clause by clause in the order in which SQL applies them.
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
import { readNames, refuseNode } from './syntax.ts';
import { findTable } from './tables.ts';
import { determines, type Term } from './terms.ts';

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
  return { ...relation, columns: relation.columns.map(({ name, term }, at) => ({ name: names[at] ?? name, term })) };
}

function readWithClause({ withClause }: SelectStmt, context: StatementContext, outer: CommonTables): CommonTables {
  if (withClause?.recursive) refuseUnsupported('WITH RECURSIVE');
  const named = new Map(outer);
  for (const node of withClause?.ctes ?? []) {
    const {
      ctename = '',
      ctequery,
      aliascolnames,
    }: CommonTableExpr = 'CommonTableExpr' in node ? node.CommonTableExpr : {};
    named.set(ctename, applyColumnAliases(readSelect(requireSelect(ctequery), context, named), aliascolnames));
  }
  return named;
}

export function readFromClause(
  select: SelectStmt,
  context: StatementContext,
  outer: CommonTables = new Map(),
): SelectScope {
  if (select.op && select.op !== 'SETOP_NONE') refuseUnsupported(select.op.replace('SETOP_', ''));
  for (const [clause, construct] of Object.entries(REFUSED_CLAUSES)) if (clause in select) refuseUnsupported(construct);
  const named = readWithClause(select, context, outer);
  const [source, other] = select.fromClause ?? refuseUnsupported('A SELECT without FROM');
  if (!source || other || 'JoinExpr' in source) {
    refuseUnsupported('JOIN', "The model has the joins: name another cube's dimension as cube.dimension.");
  }
  const scope = (from: Relation, alias: Alias | undefined, name?: string, isTable = false): SelectScope => ({
    ...{ ...context, isTable },
    from: applyColumnAliases(from, alias?.colnames),
    alias: alias?.aliasname ?? name,
  });
  if ('RangeSubselect' in source) {
    const { subquery, alias } = source.RangeSubselect;
    return scope(readSelect(requireSelect(subquery), context, named), alias);
  }
  if (!('RangeVar' in source)) return refuseNode(source);
  const { schemaname, relname = '', alias } = source.RangeVar;
  const earlier = schemaname ? undefined : named.get(relname);
  if (earlier) return scope(earlier, alias, relname);
  if (schemaname && schemaname !== 'public') rejectInvalid('table', `There is no table ${schemaname}.${relname}.`);
  const table = findTable(context.viewer, relname);
  const whole = { keys: undefined, metrics: [], where: TRUE, having: TRUE, order: [], skip: 0, take: null };
  return scope({ table, columns: table.columns, ...whole }, alias, relname, true);
}

const readTargetTerm = (target: SelectTarget, scope: SelectScope): Term =>
  'term' in target ? checkOutsideAggregate(target.term, target.name, scope) : readTerm(target.node, scope);

/** In GROUP BY, a name is the source's column before it is an alias. */
function readGroupTerm(node: Node, targets: readonly SelectTarget[], scope: SelectScope): Term {
  const name = readBareName(node);
  const isAlias = name !== undefined && !findColumnByName(scope.from.columns, name);
  const target = isAlias ? targets.find((each) => each.name === name) : findByPosition(node, targets);
  return target ? readTargetTerm(target, scope) : readTerm(node, scope);
}

function applyGroupBy(from: Relation, terms: readonly Term[], scope: SelectScope): Relation {
  const grouped = applyGrouping(from, toGroupKeys(terms), scope);
  if (terms.length === 0 || grouped.keys?.length) return grouped;
  // Unlike no GROUP BY, one of constants gives no row where there are none.
  if (from.keys) refuseUnsupported("Grouping a subquery's groups by a constant");
  return applyFilter(grouped, buildComparison(findRowCount(from.table), '>', toConstant(0), scope));
}

function applyDistinct(relation: Relation, clause: readonly Node[], scope: SelectScope): Relation {
  if (clause.some((node) => Object.keys(node).length > 0)) refuseUnsupported('DISTINCT ON');
  const terms = relation.columns.map(({ term }) => term);
  const buckets = terms.flatMap((term) => (term.kind === 'axis' && !term.part ? term.axis : []));
  const isDistinctAlready = relation.keys?.every((key) => determines(buckets, key));
  if (isDistinctAlready) return relation;
  if (terms.some(({ kind }) => kind === 'metric'))
    refuseUnsupported('DISTINCT over metrics without the columns of their GROUP BY');
  return applyGroupBy(relation, terms, scope);
}

function readSelect(select: SelectStmt, context: StatementContext, named?: CommonTables): Relation {
  return applyClauses(select, readFromClause(select, context, named));
}

export function applyClauses(select: SelectStmt, rows: SelectScope): Relation {
  const { targetList = [], whereClause, groupClause, havingClause, distinctClause, sortClause } = select;
  const targets = readTargets(targetList, rows);
  let relation = whereClause ? applyFilter(rows.from, readCondition(whereClause, rows)) : rows.from;

  const aggregates = Boolean(groupClause || havingClause) || hasAggregate([targetList, sortClause]);
  if (aggregates) {
    const terms = (groupClause ?? []).map((node) => readGroupTerm(node, targets, rows));
    relation = applyGroupBy(relation, terms, rows);
  }
  const scope: SelectScope = aggregates ? { ...rows, keys: relation.keys } : rows;
  if (havingClause) relation = applyFilter(relation, readCondition(havingClause, scope));

  const columns = targets.map((target) => ({ name: target.name, term: readTargetTerm(target, scope) }));
  const { keys } = relation;
  const members = columns.flatMap(({ term }) => (keys && term.kind !== 'constant' ? requireGrouped(term, keys) : []));
  const metrics = [...relation.metrics, ...members.filter((member) => member.kind === 'metric')];
  relation = { ...relation, columns, metrics };
  if (distinctClause) relation = applyDistinct(relation, distinctClause, scope);
  return applyLimitAndOffset(applyOrderBy(relation, select, scope), select, scope);
}
