import { quoteName } from '../../base/sql-text.ts';
import type { Dialect } from './dialect.ts';
import { InvalidSql, MissingColumn } from './errors.ts';
import type { WithOrigins } from './origins.ts';
import type { Column, TableRef, ValueType } from './tree.ts';

export type Schemas = (table: TableRef) => readonly Column[];

/** A bare NULL has no type until it meets one. */
export type ExprType = ValueType | 'null';

/** An expression as SQL that can stand anywhere without more brackets. */
export interface TypedSql extends WithOrigins {
  readonly sql: string;
  readonly type: ExprType;
  /** Set for a literal. */
  readonly literal?: string;
}

export interface RelationColumn extends WithOrigins {
  readonly name: string;
  readonly type: ExprType;
}

export interface Relation {
  readonly alias: string;
  readonly fields: readonly RelationColumn[];
}

export interface Scope {
  readonly dialect: Dialect;
  readonly zone: string;
  /** A table as SQL, holding the rows that may be read. */
  readonly table: (table: TableRef) => { readonly sql: string; readonly fields: readonly RelationColumn[] };
  /** The queries of enclosing WITH clauses, with the names that they are written under. */
  readonly named: ReadonlyMap<string, Relation>;
  /** Those of this query, then those of each query around it. */
  readonly relations: readonly (readonly Relation[])[];
  /** In an ORDER BY, the query's own outputs. */
  readonly outputs?: readonly (RelationColumn & TypedSql)[];
}

/** Neither engine tells names apart by case. */
export const isSameName = (one: string, other: string): boolean =>
  one === other || (one.length === other.length && one.toLowerCase() === other.toLowerCase());

export function writeName(name: string): string {
  if (name === '' || name.includes('\0')) throw new InvalidSql(`${JSON.stringify(name)} cannot be a name in SQL.`);
  return quoteName(name);
}

/** Always written with its table, so that no engine takes it for an alias or a whole row. */
export function findColumn(scope: Scope, table: string | undefined, name: string): TypedSql {
  for (const level of scope.relations) {
    const relations = table === undefined ? level : level.filter(({ alias }) => isSameName(alias, table));
    const [found, other] = relations.flatMap(({ alias, fields }) =>
      fields.filter((field) => isSameName(field.name, name)).map(({ type, origins }) => ({ alias, type, origins })),
    );
    if (other)
      throw new InvalidSql(`More than one column is called "${name}". Say which table's is meant, or rename one.`);
    if (found) return { sql: `${writeName(found.alias)}.${writeName(name)}`, type: found.type, origins: found.origins };
    if (table !== undefined && relations.length > 0) break;
  }
  const output = table === undefined && scope.outputs?.find((each) => isSameName(each.name, name));
  if (!output) throw new MissingColumn(name, table);
  return output;
}
