// One SELECT, clause by clause in the order in which SQL applies them.
import type { Alias, CommonTableExpr, Node, SelectStmt } from 'libpg-query';
import { hasAggregate, rowCountOf } from './aggregates.ts';
import { columnCalled, outsideAggregate, type Target, targetsOf } from './columns.ts';
import { compare } from './comparisons.ts';
import { TRUE } from './condition.ts';
import { constantOf } from './constants.ts';
import { refuse, reject } from './errors.ts';
import { readTerm } from './expressions.ts';
import { filtered, keysOf, ofGroup, regrouped } from './grouping.ts';
import { atPosition, bareName, cut, sorted } from './ordering.ts';
import { readCondition } from './predicates.ts';
import type { Context, Relation, Scope } from './relation.ts';
import { namesOf, refuseNode } from './syntax.ts';
import { findTable } from './tables.ts';
import { determines, type Term } from './terms.ts';

type Named = ReadonlyMap<string, Relation>;

const REFUSED_CLAUSES: Readonly<Partial<Record<keyof SelectStmt, string>>> = {
  intoClause: 'SELECT INTO',
  windowClause: 'WINDOW',
  valuesLists: 'VALUES',
  lockingClause: 'FOR UPDATE or FOR SHARE',
};

export const selectIn = (node: Node | undefined): SelectStmt =>
  node && 'SelectStmt' in node ? node.SelectStmt : refuseNode(node);

function renamed(relation: Relation, list: Node[] | undefined): Relation {
  const names = namesOf(list);
  if (names.length > relation.columns.length) reject('position', 'An alias names more columns than there are.');
  return { ...relation, columns: relation.columns.map(({ name, term }, at) => ({ name: names[at] ?? name, term })) };
}

function namedBy({ withClause }: SelectStmt, context: Context, outer: Named): Named {
  if (withClause?.recursive) refuse('WITH RECURSIVE');
  const named = new Map(outer);
  for (const node of withClause?.ctes ?? []) {
    const {
      ctename = '',
      ctequery,
      aliascolnames,
    }: CommonTableExpr = 'CommonTableExpr' in node ? node.CommonTableExpr : {};
    named.set(ctename, renamed(readSelect(selectIn(ctequery), context, named), aliascolnames));
  }
  return named;
}

export function scopeOf(select: SelectStmt, context: Context, outer: Named = new Map()): Scope {
  if (select.op && select.op !== 'SETOP_NONE') refuse(select.op.replace('SETOP_', ''));
  for (const [clause, construct] of Object.entries(REFUSED_CLAUSES)) if (clause in select) refuse(construct);
  const named = namedBy(select, context, outer);
  const [source, other] = select.fromClause ?? refuse('A SELECT without FROM');
  if (!source || other || 'JoinExpr' in source) {
    refuse('JOIN', "The model has the joins: name another cube's dimension as cube.dimension.");
  }
  const scope = (from: Relation, alias: Alias | undefined, name?: string, isTable = false): Scope => ({
    ...{ ...context, isTable },
    from: renamed(from, alias?.colnames),
    alias: alias?.aliasname ?? name,
  });
  if ('RangeSubselect' in source) {
    const { subquery, alias } = source.RangeSubselect;
    return scope(readSelect(selectIn(subquery), context, named), alias);
  }
  if (!('RangeVar' in source)) return refuseNode(source);
  const { schemaname, relname = '', alias } = source.RangeVar;
  const earlier = schemaname ? undefined : named.get(relname);
  if (earlier) return scope(earlier, alias, relname);
  if (schemaname && schemaname !== 'public') reject('table', `There is no table ${schemaname}.${relname}.`);
  const table = findTable(context.viewer, relname);
  const whole = { keys: undefined, metrics: [], where: TRUE, having: TRUE, order: [], skip: 0, take: null };
  return scope({ table, columns: table.columns, ...whole }, alias, relname, true);
}

const termOf = (target: Target, scope: Scope): Term =>
  'term' in target ? outsideAggregate(target.term, target.name, scope) : readTerm(target.node, scope);

/** In GROUP BY, a name is the source's column before it is an alias. */
function groupTerm(node: Node, targets: readonly Target[], scope: Scope): Term {
  const name = bareName(node);
  const isAlias = name !== undefined && !columnCalled(scope.from.columns, name);
  const target = isAlias ? targets.find((each) => each.name === name) : atPosition(node, targets);
  return target ? termOf(target, scope) : readTerm(node, scope);
}

function groupedBy(from: Relation, terms: readonly Term[], scope: Scope): Relation {
  const grouped = regrouped(from, keysOf(terms), scope);
  if (terms.length === 0 || grouped.keys?.length) return grouped;
  // Unlike no GROUP BY, one of constants gives no row where there are none.
  if (from.keys) refuse("Grouping a subquery's groups by a constant");
  return filtered(grouped, compare(rowCountOf(from.table), '>', constantOf(0), scope));
}

function distinct(relation: Relation, clause: readonly Node[], scope: Scope): Relation {
  if (clause.some((node) => Object.keys(node).length > 0)) refuse('DISTINCT ON');
  const terms = relation.columns.map(({ term }) => term);
  const buckets = terms.flatMap((term) => (term.kind === 'axis' && !term.part ? term.axis : []));
  const isDistinctAlready = relation.keys?.every((key) => determines(buckets, key));
  if (isDistinctAlready) return relation;
  if (terms.some(({ kind }) => kind === 'metric'))
    refuse('DISTINCT over metrics without the columns of their GROUP BY');
  return groupedBy(relation, terms, scope);
}

function readSelect(select: SelectStmt, context: Context, named?: Named): Relation {
  return selectOver(select, scopeOf(select, context, named));
}

export function selectOver(select: SelectStmt, rows: Scope): Relation {
  const { targetList = [], whereClause, groupClause, havingClause, distinctClause, sortClause } = select;
  const targets = targetsOf(targetList, rows);
  let relation = whereClause ? filtered(rows.from, readCondition(whereClause, rows)) : rows.from;

  const aggregates = Boolean(groupClause || havingClause) || hasAggregate([targetList, sortClause]);
  if (aggregates) {
    const terms = (groupClause ?? []).map((node) => groupTerm(node, targets, rows));
    relation = groupedBy(relation, terms, rows);
  }
  const scope: Scope = aggregates ? { ...rows, keys: relation.keys } : rows;
  if (havingClause) relation = filtered(relation, readCondition(havingClause, scope));

  const columns = targets.map((target) => ({ name: target.name, term: termOf(target, scope) }));
  const { keys } = relation;
  const members = columns.flatMap(({ term }) => (keys && term.kind !== 'constant' ? ofGroup(term, keys) : []));
  const metrics = [...relation.metrics, ...members.filter((member) => member.kind === 'metric')];
  relation = { ...relation, columns, metrics };
  if (distinctClause) relation = distinct(relation, distinctClause, scope);
  return cut(sorted(relation, select, scope), select, scope);
}
