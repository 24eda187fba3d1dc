import type { Node, ResTarget, SelectStmt } from 'libpg-query';
import { column, named } from '../../../lambdas/compiler/sql/build.ts';
import type {
  Expr,
  From,
  Query,
  Select,
  SelectItem,
  SetOperation,
  TableRef,
} from '../../../lambdas/compiler/sql/tree.ts';
import { walkExpr } from '../../../lambdas/compiler/sql/walk.ts';
import {
  hasDistinctOn,
  readInteger,
  readList,
  readLowerCaseBuiltInName,
  readLowerCaseNames,
} from '../../../lambdas/sql-api/syntax-tree.ts';
import { readOrdering } from './aggregates.ts';
import { readExpr } from './expressions.ts';
import type { ExpressionReader } from './reader.ts';
import { applyColumnAliases, type FromScope, readSource } from './sources.ts';
import { ModelSqlError, refuse } from './sql-error.ts';
import { requireSelect } from './syntax.ts';

interface QueryScope {
  readonly resolveTable: (nameParts: string[]) => TableRef;
  /** The names that the enclosing WITH clauses define. */
  readonly named: ReadonlySet<string>;
  readonly lenientCasts: ReadonlySet<number>;
}

function createFromScope(select: SelectStmt, scope: QueryScope): FromScope {
  const merged = new Map<string, Expr>();
  const reader: ExpressionReader = {
    expr: (node) => readExpr(node, reader),
    subquery: (node) => readQuery(requireSelect(node), scope),
    lenientCasts: scope.lenientCasts,
    windows: (select.windowClause ?? []).flatMap((node) => ('WindowDef' in node ? node.WindowDef : [])),
    merged,
  };
  let unnamedCount = 0;
  return { ...scope, reader, merged, unusedAlias: () => `subquery ${++unnamedCount}` };
}

/** The name that PostgreSQL gives a column without an alias. */
function deriveColumnName(node: Node | undefined): string | undefined {
  if (node && 'ColumnRef' in node) return readLowerCaseNames(node.ColumnRef.fields).at(-1);
  if (node && 'FuncCall' in node) return readLowerCaseBuiltInName(node.FuncCall.funcname);
  return node && 'TypeCast' in node ? deriveColumnName(node.TypeCast.arg) : undefined;
}

function readItem({ name, val }: ResTarget, index: number, reader: ExpressionReader): SelectItem {
  const [last, table, schema] = val && 'ColumnRef' in val ? readLowerCaseNames(val.ColumnRef.fields).toReversed() : [];
  if (last !== '*' || schema) {
    return named(reader.expr(val), name?.toLowerCase() ?? deriveColumnName(val) ?? `column${index + 1}`);
  }
  if (!table && reader.merged.size > 0) refuse('SELECT * over a join with USING', 'List the columns.');
  return { kind: 'all', table };
}

function findItemByPosition(position: number, items: readonly SelectItem[]): SelectItem & { kind: 'value' } {
  const item = items[position - 1];
  if (items.slice(0, position).some(({ kind }) => kind === 'all')) refuse('A position that counts the columns of *');
  if (item?.kind !== 'value') throw new ModelSqlError(`There is no column number ${position} in the SELECT.`);
  return item;
}

function readGroup(node: Node, items: readonly SelectItem[], reader: ExpressionReader): Expr {
  const position = readInteger(node);
  if (position !== undefined) return findItemByPosition(position, items).value;
  const group = reader.expr(node);
  if (group.kind !== 'column' || group.table) return group;
  const item = items.find((candidate) => candidate.kind === 'value' && candidate.alias === group.name);
  if (item?.kind !== 'value') return group;
  // In GROUP BY, a table's column takes precedence over an alias of the same name.
  const isColumn = walkExpr(item.value).some((part) => part.kind === 'column' && part.name === group.name);
  return isColumn && item.value.kind !== 'column' ? group : item.value;
}

function readValues(lists: readonly Node[], reader: ExpressionReader): Select {
  const rows = lists.map((list) => readList(list).map(reader.expr));
  const columns = (rows[0] ?? []).map((_, index) => `column${index + 1}`);
  if (rows.some((row) => row.length !== columns.length)) {
    throw new ModelSqlError('The rows of VALUES differ in length.');
  }
  const items = columns.map((name) => named(column('values', name), name));
  return { kind: 'select', items, from: { kind: 'values', columns, rows, alias: 'values' } };
}

function readSelect(select: SelectStmt, sources: FromScope): Select {
  const { reader } = sources;
  if (select.valuesLists) return readValues(select.valuesLists, reader);
  if (hasDistinctOn(select)) {
    refuse('DISTINCT ON', 'Number the rows with row_number() OVER (…) and keep the first.');
  }
  const from = select.fromClause
    ?.map((node) => readSource(node, sources))
    .reduce((left, right): From => ({ kind: 'join', type: 'cross', left, right }));
  const items = (select.targetList ?? []).flatMap((node, index) =>
    'ResTarget' in node ? readItem(node.ResTarget, index, reader) : [],
  );
  if (items.length === 0) throw new ModelSqlError('A SELECT needs a column.');
  return {
    kind: 'select',
    distinct: select.distinctClause && true,
    items,
    from,
    where: select.whereClause && reader.expr(select.whereClause),
    groupBy: select.groupClause?.map((node) => readGroup(node, items, reader)),
    having: select.havingClause && reader.expr(select.havingClause),
  };
}

function getSetOperator(op: SelectStmt['op']): 'union' | 'except' | 'intersect' {
  if (op === 'SETOP_UNION') return 'union';
  return op === 'SETOP_EXCEPT' ? 'except' : 'intersect';
}

function readSet({ op, all, larg = {}, rarg = {} }: SelectStmt, scope: QueryScope): SetOperation {
  const name = getSetOperator(op);
  if (all && name !== 'union') refuse(`${name.toUpperCase()} ALL`);
  const operator = all ? 'union all' : name;
  const left = readQuery(larg, scope);
  // A chain of one operator becomes a single list, so that each column's type is decided over all the operands.
  const hasClauses = larg.withClause || larg.sortClause || larg.limitCount || larg.limitOffset;
  const earlier = left.kind === 'set' && left.op === operator && !hasClauses ? left.operands : [left];
  return { kind: 'set', op: operator, operands: [...earlier, readQuery(rarg, scope)] };
}

const listSelectItems = (query: Query | undefined): readonly SelectItem[] =>
  query?.kind === 'set' ? listSelectItems(query.operands[0]) : (query?.items ?? []);

function readRowCount(node: Node | undefined): number | undefined {
  if (!node || ('A_Const' in node && node.A_Const.isnull)) return undefined;
  const count = readInteger(node) ?? -1;
  return count >= 0 ? count : refuse('A LIMIT or OFFSET that is not a whole number');
}

export function readQuery(select: SelectStmt, outer: QueryScope): Query {
  if (select.intoClause) refuse('SELECT INTO');
  if (select.lockingClause) refuse('FOR UPDATE or FOR SHARE');
  if (select.limitOption === 'LIMIT_OPTION_WITH_TIES') refuse('WITH TIES');
  if (select.withClause?.recursive) refuse('WITH RECURSIVE');

  // Each query of a WITH can refer to the ones before it. Inside the query, its own name still means the table.
  let scope = outer;
  const definitions = select.withClause?.ctes
    ?.flatMap((node) => ('CommonTableExpr' in node ? node.CommonTableExpr : []))
    .map(({ ctename = '', ctequery, aliascolnames }) => {
      const name = ctename.toLowerCase();
      const query = applyColumnAliases(readQuery(requireSelect(ctequery), scope), readLowerCaseNames(aliascolnames));
      scope = { ...scope, named: new Set(scope.named).add(name) };
      return { name, query };
    });
  const duplicate = definitions?.find(
    ({ name }, index) => definitions.findIndex((other) => other.name === name) < index,
  );
  if (duplicate) throw new ModelSqlError(`Two queries of a WITH are called "${duplicate.name}".`);

  const sources = createFromScope(select, scope);
  const body = select.larg ? readSet(select, scope) : readSelect(select, sources);
  const sortKey = (node: Node | undefined): Expr => {
    const position = readInteger(node);
    if (position === undefined) return sources.reader.expr(node);
    const { value, alias } = findItemByPosition(position, listSelectItems(body));
    return body.kind === 'select' && value.kind === 'column' && value.table ? value : column(undefined, alias);
  };
  const orderBy = select.sortClause?.map((node) => readOrdering(node, sortKey));
  return {
    ...body,
    with: definitions,
    orderBy,
    limit: readRowCount(select.limitCount),
    offset: readRowCount(select.limitOffset),
  };
}
