import { quoteName } from '../../base/sql-text.ts';
import type { Dialect } from './dialect.ts';
import { InvalidSql, MissingColumn } from './errors.ts';
import type { WithOrigins } from './origins.ts';
import type { Column, TableRef, ValueType } from './tree.ts';

/** Gives the columns of a table. They are loaded before planning, so that the compiler does no I/O. */
export type Schemas = (table: TableRef) => readonly Column[];

/** A bare NULL has no type until it meets one. */
export type ExprType = ValueType | 'null';

/** An expression as SQL that can stand anywhere without more brackets. */
export interface TypedSql extends WithOrigins {
  readonly sql: string;
  readonly type: ExprType;
  /** If the expression is a literal, this is its value. */
  readonly literal?: string;
}

export interface RelationColumn extends WithOrigins {
  readonly name: string;
  readonly type: ExprType;
}

export interface Relation {
  readonly alias: string;
  readonly columns: readonly RelationColumn[];
}

/** What the names in an expression can refer to, and how the expression is to be written. */
export interface Scope {
  readonly dialect: Dialect;
  readonly zone: string;
  /** Writes a table as SQL that holds only the rows that may be read. */
  readonly table: (table: TableRef) => { readonly sql: string; readonly columns: readonly RelationColumn[] };
  /** The queries of enclosing WITH clauses, with the names that they are written under. */
  readonly named: ReadonlyMap<string, Relation>;
  /** The relations of this query, and then those of each query around it. */
  readonly relations: readonly (readonly Relation[])[];
  /** In an ORDER BY, the query's own outputs. */
  readonly outputs?: readonly (RelationColumn & TypedSql)[];
}

/** Neither engine tells names apart by case. */
export const isSameName = (first: string, second: string): boolean =>
  first === second || (first.length === second.length && first.toLowerCase() === second.toLowerCase());

export function writeName(name: string): string {
  if (name === '' || name.includes('\0')) throw new InvalidSql(`${JSON.stringify(name)} cannot be a name in SQL.`);
  return quoteName(name);
}

/** Finds a column, and always writes it with its table, so that no engine takes it for an alias or a whole row. */
export function findColumn(scope: Scope, table: string | undefined, name: string): TypedSql {
  for (const level of scope.relations) {
    const relations = table === undefined ? level : level.filter(({ alias }) => isSameName(alias, table));
    const [match, second] = relations.flatMap(({ alias, columns }) =>
      columns.filter((column) => isSameName(column.name, name)).map(({ type, origins }) => ({ alias, type, origins })),
    );
    if (second) {
      throw new InvalidSql(`More than one column is called "${name}". Say which table's is meant, or rename one.`);
    }
    if (match) return { sql: `${writeName(match.alias)}.${writeName(name)}`, type: match.type, origins: match.origins };
    if (table !== undefined && relations.length > 0) break;
  }
  const output = table === undefined && scope.outputs?.find((candidate) => isSameName(candidate.name, name));
  if (!output) throw new MissingColumn(name, table);
  return output;
}
