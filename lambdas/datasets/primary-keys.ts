// Finds the primary keys that the model declares over an uploaded table, so that a load can check them for repeats.
import type { Cube, Model } from '../compiler/model/model.ts';
import type { Select } from '../compiler/sql/tree.ts';
import { walkExpr } from '../compiler/sql/walk.ts';
import { createModelScope, findStoredColumns, type Scope } from './column-origins.ts';

const keepsEveryRow = ({ from, where, groupBy, distinct, limit }: Select): boolean =>
  from?.kind === 'table' && !where && !groupBy && !distinct && limit === undefined;

/** A cube that filters or groups its table's rows is skipped, since the table itself may repeat that cube's key. */
function findPrimaryKey({ source, primaryKey }: Cube, table: string, scope: Scope): string[] | undefined {
  if (source.kind !== 'uploaded' && !(source.kind === 'select' && keepsEveryRow(source))) return undefined;
  const parts = primaryKey.flatMap(walkExpr).filter((node) => node.kind === 'column');
  const stored = parts.map((part) => findStoredColumns(part, scope)[0] ?? '');
  if (stored.length === 0 || !stored.every((column) => column.startsWith(`${table}.`))) return undefined;
  return [...new Set(stored)].map((column) => column.slice(table.length + 1));
}

/** Lists the columns of each distinct primary key that a cube declares over the table. */
export function findPrimaryKeys(model: Model, table: string): string[][] {
  const keys = Object.values(model.cubes).map((cube) => findPrimaryKey(cube, table, createModelScope(model)));
  const declaredKeys = keys.filter((key) => key !== undefined);
  const distinctKeys = new Map(declaredKeys.map((key) => [key.join(), key]));
  return [...distinctKeys.values()];
}
