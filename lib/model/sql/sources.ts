// The FROM clause. A table enters a tree only here, and only as `resolveTable` gives it.
import type { JoinExpr, Node, RangeSubselect, RangeVar } from 'libpg-query';
import { allOf, binary, call, column } from '../../../lambdas/compiler/sql/build.ts';
import type { Expr, From, Query, TableRef } from '../../../lambdas/compiler/sql/tree.ts';
import type { ExpressionReader } from './reader.ts';
import { ModelSqlError, refuse } from './sql-error.ts';
import { readLowerCaseBuiltInName, readLowerCaseNames } from './syntax.ts';

export interface FromScope {
  readonly resolveTable: (nameParts: string[]) => TableRef;
  /** The queries of enclosing WITH clauses. */
  readonly named: ReadonlySet<string>;
  readonly reader: ExpressionReader;
  /** The reader's own, which USING adds to. */
  readonly merged: Map<string, Expr>;
  unusedAlias(): string;
}

const SYSTEM_SCHEMA = /^(information_schema|pg_catalog|pg_temp|system|sys)$/;
const JOINS = { JOIN_INNER: 'inner', JOIN_LEFT: 'left', JOIN_RIGHT: 'right', JOIN_FULL: 'full' } as const;

/** The query with its first columns called `names`. */
export function applyColumnAliases(query: Query, names: readonly string[]): Query {
  if (names.length === 0) return query;
  if (query.orderBy) refuse('A list of column names for a query with ORDER BY', 'Name them in its SELECT.');
  if (query.kind === 'set')
    return { ...query, operands: query.operands.map((operand) => applyColumnAliases(operand, names)) };
  if (names.length > query.items.length || query.items.some(({ kind }) => kind === 'all')) {
    refuse('A list of column names for SELECT *, or one longer than the SELECT,');
  }
  return {
    ...query,
    items: query.items.map((item, at) => (item.kind === 'value' ? { ...item, alias: names[at] ?? item.alias } : item)),
  };
}

function readTable({ catalogname, schemaname, relname = '', alias }: RangeVar, sources: FromScope): From {
  const parts = [catalogname, schemaname, relname].flatMap((part) => part?.toLowerCase() ?? []);
  const name = relname.toLowerCase();
  if (alias?.colnames) refuse("A list of column names after a table's alias");
  const as = alias?.aliasname?.toLowerCase() ?? name;
  if (parts.length === 1 && sources.named.has(name)) return { kind: 'named', name, alias: as };
  // DuckDB reads a file that is named like a table, and Athena has hidden tables such as "orders$partitions".
  if (parts.some((part) => /[./\\:*$]/.test(part))) refuse(`A file or path as a table (${parts.join('.')})`);
  if (parts.slice(0, -1).some((part) => SYSTEM_SCHEMA.test(part))) refuse(`The system table ${parts.join('.')}`);
  return { kind: 'table', table: sources.resolveTable(parts), alias: as };
}

function readDerived({ lateral, subquery, alias }: RangeSubselect, sources: FromScope): From {
  if (lateral) refuse('LATERAL');
  const query = applyColumnAliases(sources.reader.subquery(subquery), readLowerCaseNames(alias?.colnames));
  return { kind: 'derived', query, alias: alias?.aliasname?.toLowerCase() ?? sources.unusedAlias() };
}

function readJoin(join: JoinExpr, sources: FromScope): From {
  if (join.isNatural) refuse('NATURAL JOIN', 'Say what it joins ON.');
  if (join.alias || join.join_using_alias) refuse('An alias for a join');
  const type = Object.entries(JOINS).find(([name]) => name === join.jointype)?.[1] ?? refuse('This kind of join');
  const [left, right] = [readSource(join.larg, sources), readSource(join.rarg, sources)];
  if (join.quals) return { kind: 'join', type, left, right, on: sources.reader.expr(join.quals) };
  if (!join.usingClause) return { kind: 'join', type: 'cross', left, right };

  const tests = readLowerCaseNames(join.usingClause).map((name) => {
    const ofLeft = left.kind === 'join' ? sources.merged.get(name) : column(left.alias, name);
    if (!ofLeft || right.kind === 'join') return refuse(`USING (${name}) after another join`, 'Say what it joins ON.');
    const ofRight = column(right.alias, name);
    sources.merged.set(
      name,
      { inner: ofLeft, left: ofLeft, right: ofRight, full: call('coalesce', ofLeft, ofRight) }[type],
    );
    return binary(ofLeft, '=', ofRight);
  });
  return { kind: 'join', type, left, right, on: allOf(tests) };
}

export function readSource(node: Node | undefined, sources: FromScope): From {
  if (!node) throw new ModelSqlError('A join needs two tables.');
  if ('RangeVar' in node) return readTable(node.RangeVar, sources);
  if ('RangeSubselect' in node) return readDerived(node.RangeSubselect, sources);
  if ('JoinExpr' in node) return readJoin(node.JoinExpr, sources);
  if ('RangeTableSample' in node) return refuse('TABLESAMPLE');
  const [first] = 'RangeFunction' in node ? (node.RangeFunction.functions ?? []) : [];
  const [called] = first && 'List' in first ? (first.List.items ?? []) : [];
  return refuse(
    called && 'FuncCall' in called
      ? `The table function ${readLowerCaseBuiltInName(called.FuncCall.funcname)}`
      : 'A table function',
  );
}
