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
import type { Reader } from './reader.ts';
import { readSource, renamed, type Sources } from './sources.ts';
import { refuse, SqlError } from './sql-error.ts';
import { builtInName, integerOf, listOf, namesOf, selectOf } from './syntax.ts';

interface Surroundings {
  readonly resolveTable: (nameParts: string[]) => TableRef;
  readonly named: ReadonlySet<string>;
  readonly lenientCasts: ReadonlySet<number>;
}

function sourcesOf(select: SelectStmt, around: Surroundings): Sources {
  const merged = new Map<string, Expr>();
  const reader: Reader = {
    expr: (node) => readExpr(node, reader),
    subquery: (node) => readQuery(selectOf(node), around),
    lenientCasts: around.lenientCasts,
    windows: (select.windowClause ?? []).flatMap((node) => ('WindowDef' in node ? node.WindowDef : [])),
    merged,
  };
  let unnamed = 0;
  return { ...around, reader, merged, unusedAlias: () => `subquery ${++unnamed}` };
}

/** The name that PostgreSQL gives a column without an alias. */
function nameOf(node: Node | undefined): string | undefined {
  if (node && 'ColumnRef' in node) return namesOf(node.ColumnRef.fields).at(-1);
  if (node && 'FuncCall' in node) return builtInName(node.FuncCall.funcname);
  return node && 'TypeCast' in node ? nameOf(node.TypeCast.arg) : undefined;
}

function readItem({ name, val }: ResTarget, at: number, reader: Reader): SelectItem {
  const [last, table, schema] = val && 'ColumnRef' in val ? namesOf(val.ColumnRef.fields).toReversed() : [];
  if (last !== '*' || schema) return named(reader.expr(val), name?.toLowerCase() ?? nameOf(val) ?? `column${at + 1}`);
  if (!table && reader.merged.size > 0) refuse('SELECT * over a join with USING', 'List the columns.');
  return { kind: 'all', table };
}

function itemAt(position: number, items: readonly SelectItem[]): SelectItem & { kind: 'value' } {
  const item = items[position - 1];
  if (items.slice(0, position).some(({ kind }) => kind === 'all')) refuse('A position that counts the columns of *');
  if (item?.kind !== 'value') throw new SqlError(`There is no column number ${position} in the SELECT.`);
  return item;
}

function readGroup(node: Node, items: readonly SelectItem[], reader: Reader): Expr {
  const position = integerOf(node);
  if (position !== undefined) return itemAt(position, items).value;
  const group = reader.expr(node);
  if (group.kind !== 'column' || group.table) return group;
  const item = items.find((each) => each.kind === 'value' && each.alias === group.name);
  if (item?.kind !== 'value') return group;
  // A table's column goes before an alias of the same name.
  const isColumn = walkExpr(item.value).some((part) => part.kind === 'column' && part.name === group.name);
  return isColumn && item.value.kind !== 'column' ? group : item.value;
}

function readValues(lists: readonly Node[], reader: Reader): Select {
  const rows = lists.map((list) => listOf(list).map(reader.expr));
  const columns = (rows[0] ?? []).map((_, at) => `column${at + 1}`);
  if (rows.some((row) => row.length !== columns.length)) throw new SqlError('The rows of VALUES differ in length.');
  const items = columns.map((name) => named(column('values', name), name));
  return { kind: 'select', items, from: { kind: 'values', columns, rows, alias: 'values' } };
}

function readSelect(select: SelectStmt, sources: Sources): Select {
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
  if (items.length === 0) throw new SqlError('A SELECT needs a column.');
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

function readSet({ op, all, larg = {}, rarg = {} }: SelectStmt, around: Surroundings): SetOperation {
  const name = op === 'SETOP_UNION' ? 'union' : op === 'SETOP_EXCEPT' ? 'except' : 'intersect';
  if (all && name !== 'union') refuse(`${name.toUpperCase()} ALL`);
  const joinedBy = all ? 'union all' : name;
  const left = readQuery(larg, around);
  // As one list, so that a column's type is settled over all of them.
  const hasClauses = larg.withClause || larg.sortClause || larg.limitCount || larg.limitOffset;
  const earlier = left.kind === 'set' && left.op === joinedBy && !hasClauses ? left.operands : [left];
  return { kind: 'set', op: joinedBy, operands: [...earlier, readQuery(rarg, around)] };
}

const itemsOf = (query: Query | undefined): readonly SelectItem[] =>
  query?.kind === 'set' ? itemsOf(query.operands[0]) : (query?.items ?? []);

function countOf(node: Node | undefined): number | undefined {
  if (!node || ('A_Const' in node && node.A_Const.isnull)) return undefined;
  const count = integerOf(node) ?? -1;
  return count >= 0 ? count : refuse('A LIMIT or OFFSET that is not a whole number');
}

export function readQuery(select: SelectStmt, outer: Surroundings): Query {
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
      const query = renamed(readQuery(selectOf(ctequery), around), namesOf(aliascolnames));
      around = { ...around, named: new Set(around.named).add(name) };
      return { name, query };
    });
  const twice = definitions?.find(({ name }, at) => definitions.findIndex((other) => other.name === name) < at);
  if (twice) throw new SqlError(`Two queries of a WITH are called "${twice.name}".`);

  const sources = sourcesOf(select, around);
  const body = select.larg ? readSet(select, around) : readSelect(select, sources);
  const sortKey = (node: Node | undefined): Expr => {
    const position = integerOf(node);
    if (position === undefined) return sources.reader.expr(node);
    const { value, alias } = itemAt(position, itemsOf(body));
    return body.kind === 'select' && value.kind === 'column' && value.table ? value : column(undefined, alias);
  };
  const orderBy = select.sortClause?.map((node) => readOrdering(node, sortKey));
  return {
    ...body,
    with: definitions,
    orderBy,
    limit: countOf(select.limitCount),
    offset: countOf(select.limitOffset),
  };
}
