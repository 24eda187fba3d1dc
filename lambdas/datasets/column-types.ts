import type { DatasetColumn } from './dataset.ts';

export type StoredColumnType = Omit<DatasetColumn, 'name'>;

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
export function formatColumnType({ type, precision, scale }: StoredColumnType): string {
  return type === 'decimal' && precision !== undefined ? `decimal(${precision},${scale})` : type;
}

export function toDuckDbType(column: StoredColumnType): string {
  if (column.type === 'other') throw new Error('An uploaded table has no column of type other');
  return column.type === 'decimal' ? formatColumnType(column).toUpperCase() : DUCKDB[column.type];
}

export function toHiveType(column: StoredColumnType): string {
  return column.type === 'text' ? 'string' : toDuckDbType(column).toLowerCase();
}

/** The reverse of `typeName`, in any case. Undefined for what is no type. */
export function parseColumnType(text: string): StoredColumnType | undefined {
  const word = text.toLowerCase().replaceAll(' ', '');
  const type = STORED_TYPES.find((each) => each === word);
  if (type) return { type };
  const [, digits, places] = /^decimal\((\d+),(\d+)\)$/.exec(word) ?? [];
  const [precision, scale] = [Number(digits), Number(places)];
  const valid = precision >= 1 && precision <= MAX_PRECISION && scale <= precision;
  return valid ? { type: 'decimal', precision, scale } : undefined;
}

export function describeColumns(columns: readonly DatasetColumn[]): string {
  return columns.map((column) => `${column.name} ${formatColumnType(column)}`).join(', ');
}
