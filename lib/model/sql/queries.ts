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
import { readOrdering } from './aggregates.ts';
import { readExpr } from './expressions.ts';
import type { ExpressionReader } from './reader.ts';
import { applyColumnAliases, type FromScope, readSource } from './sources.ts';
import { ModelSqlError, refuse } from './sql-error.ts';
import { readInteger, readList, readLowerCaseBuiltInName, readLowerCaseNames, requireSelect } from './syntax.ts';

interface QueryScope {
  readonly resolveTable: (nameParts: string[]) => TableRef;
  readonly named: ReadonlySet<string>;
  readonly lenientCasts: ReadonlySet<number>;
}

function createFromScope(select: SelectStmt, around: QueryScope): FromScope {
  const merged = new Map<string, Expr>();
  const reader: ExpressionReader = {
    expr: (node) => readExpr(node, reader),
    subquery: (node) => readQuery(requireSelect(node), around),
    lenientCasts: around.lenientCasts,
    windows: (select.windowClause ?? []).flatMap((node) => ('WindowDef' in node ? node.WindowDef : [])),
    merged,
  };
  let unnamed = 0;
  return { ...around, reader, merged, unusedAlias: () => `subquery ${++unnamed}` };
}

/** The name that PostgreSQL gives a column without an alias. */
function deriveColumnName(node: Node | undefined): string | undefined {
  if (node && 'ColumnRef' in node) return readLowerCaseNames(node.ColumnRef.fields).at(-1);
  if (node && 'FuncCall' in node) return readLowerCaseBuiltInName(node.FuncCall.funcname);
  return node && 'TypeCast' in node ? deriveColumnName(node.TypeCast.arg) : undefined;
}

function readItem({ name, val }: ResTarget, at: number, reader: ExpressionReader): SelectItem {
  const [last, table, schema] = val && 'ColumnRef' in val ? readLowerCaseNames(val.ColumnRef.fields).toReversed() : [];
  if (last !== '*' || schema)
    return named(reader.expr(val), name?.toLowerCase() ?? deriveColumnName(val) ?? `column${at + 1}`);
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
  const item = items.find((each) => each.kind === 'value' && each.alias === group.name);
  if (item?.kind !== 'value') return group;
  // A table's column goes before an alias of the same name.
  const isColumn = walkExpr(item.value).some((part) => part.kind === 'column' && part.name === group.name);
  return isColumn && item.value.kind !== 'column' ? group : item.value;
}

function readValues(lists: readonly Node[], reader: ExpressionReader): Select {
  const rows = lists.map((list) => readList(list).map(reader.expr));
  const columns = (rows[0] ?? []).map((_, at) => `column${at + 1}`);
  if (rows.some((row) => row.length !== columns.length))
    throw new ModelSqlError('The rows of VALUES differ in length.');
  const items = columns.map((name) => named(column('values', name), name));
  return { kind: 'select', items, from: { kind: 'values', columns, rows, alias: 'values' } };
}

function readSelect(select: SelectStmt, sources: FromScope): Select {
  const { reader } = sources;
  if (select.valuesLists) return readValues(select.valuesLists, reader);
  if (select.distinctClause?.some((node) => Object.keys(node).length > 0)) {
    refuse('DISTINCT ON', 'Number the rows with row_number() OVER (…) and keep the first.');
  }
  const from = select.fromClause
    ?.map((node) => readSource(node, sources))
    .reduce((left, right): From => ({ kind: 'join', type: 'cross', left, right }));
  const items = (select.targetList ?? []).flatMap((node, at) =>
    'ResTarget' in node ? readItem(node.ResTarget, at, reader) : [],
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

function readSet({ op, all, larg = {}, rarg = {} }: SelectStmt, around: QueryScope): SetOperation {
  const name = op === 'SETOP_UNION' ? 'union' : op === 'SETOP_EXCEPT' ? 'except' : 'intersect';
  if (all && name !== 'union') refuse(`${name.toUpperCase()} ALL`);
  const joinedBy = all ? 'union all' : name;
  const left = readQuery(larg, around);
  // As one list, so that a column's type is settled over all of them.
  const hasClauses = larg.withClause || larg.sortClause || larg.limitCount || larg.limitOffset;
  const earlier = left.kind === 'set' && left.op === joinedBy && !hasClauses ? left.operands : [left];
  return { kind: 'set', op: joinedBy, operands: [...earlier, readQuery(rarg, around)] };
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

  // Each named query sees those before it. In itself, its own name is still the table's.
  let around = outer;
  const definitions = select.withClause?.ctes
    ?.flatMap((node) => ('CommonTableExpr' in node ? node.CommonTableExpr : []))
    .map(({ ctename = '', ctequery, aliascolnames }) => {
      const name = ctename.toLowerCase();
      const query = applyColumnAliases(readQuery(requireSelect(ctequery), around), readLowerCaseNames(aliascolnames));
      around = { ...around, named: new Set(around.named).add(name) };
      return { name, query };
    });
  const twice = definitions?.find(({ name }, at) => definitions.findIndex((other) => other.name === name) < at);
  if (twice) throw new ModelSqlError(`Two queries of a WITH are called "${twice.name}".`);

  const sources = createFromScope(select, around);
  const body = select.larg ? readSet(select, around) : readSelect(select, sources);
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
