// Types are found by the pass that writes SQL. They are the same in every dialect and zone.
import { DUCKDB } from './duckdb.ts';
import type { ExprType, Schemas, Scope } from './scope.ts';
import type { Column, Expr, Query, TableRef, ValueType } from './tree.ts';
import { walkExpr } from './walk.ts';
import { writeExpr } from './write-expr.ts';
import { writeQuery } from './write-query.ts';

export { InvalidSql } from './errors.ts';
export type { Schemas } from './scope.ts';

const scopeOf = (tables: Schemas, relations: Scope['relations']): Scope => ({
  dialect: DUCKDB,
  zone: 'UTC',
  table: (table) => ({ sql: '', fields: tables(table) }),
  named: new Map(),
  relations,
});

const valueType = (type: ExprType): ValueType => (type === 'null' ? 'other' : type);

export function inferColumns(source: TableRef | Query, tables: Schemas): readonly Column[] {
  if (source.kind === 'uploaded' || source.kind === 'glue') return tables(source);
  return writeQuery(source, scopeOf(tables, [])).outputs.map(({ name, type }) => ({ name, type: valueType(type) }));
}

/** Of an expression without subqueries, whose columns name their tables. */
export function inferType(expr: Expr, columnsIn: (alias: string) => readonly Column[]): ValueType {
  const aliases = new Set(walkExpr(expr).flatMap((node) => (node.kind === 'column' ? (node.table ?? []) : [])));
  const relations = [...aliases].map((alias) => ({ alias, fields: columnsIn(alias) }));
  return valueType(
    writeExpr(
      expr,
      scopeOf(() => [], [relations]),
    ).type,
  );
}
