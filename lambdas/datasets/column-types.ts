import type { DatasetColumn } from './dataset.ts';

export type ColumnType = Omit<DatasetColumn, 'name'>;

export const STORED_TYPES = ['text', 'integer', 'decimal', 'double', 'boolean', 'date', 'timestamp'] as const;

export const MAX_PRECISION = 38;

const DUCKDB = {
  text: 'VARCHAR',
  integer: 'BIGINT',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
} as const;

/** As people write it: `integer`, `decimal(18,2)`. */
export function typeName({ type, precision, scale }: ColumnType): string {
  return type === 'decimal' && precision !== undefined ? `decimal(${precision},${scale})` : type;
}

export function duckDbType(column: ColumnType): string {
  if (column.type === 'other') throw new Error('An uploaded table has no column of type other');
  return column.type === 'decimal' ? typeName(column).toUpperCase() : DUCKDB[column.type];
}

export function hiveType(column: ColumnType): string {
  return column.type === 'text' ? 'string' : duckDbType(column).toLowerCase();
}

/** The reverse of `typeName`, in any case. Undefined for what is no type. */
export function parseType(text: string): ColumnType | undefined {
  const word = text.toLowerCase().replaceAll(' ', '');
  const type = STORED_TYPES.find((each) => each === word);
  if (type) return { type };
  const [, digits, places] = /^decimal\((\d+),(\d+)\)$/.exec(word) ?? [];
  const [precision, scale] = [Number(digits), Number(places)];
  const valid = precision >= 1 && precision <= MAX_PRECISION && scale <= precision;
  return valid ? { type: 'decimal', precision, scale } : undefined;
}

export function describeColumns(columns: readonly DatasetColumn[]): string {
  return columns.map((column) => `${column.name} ${typeName(column)}`).join(', ');
}
