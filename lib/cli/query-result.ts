import { LOG_COLUMNS } from '../../lambdas/audit/row.ts';
import type { AthenaResult } from '../../lambdas/aws/athena.ts';
import { toCsv } from '../../lambdas/base/csv.ts';
import { formatTable } from './table.ts';

export type ResultFormat = 'table' | 'json' | 'csv';

const NAME_LISTS = new Set(
  Object.entries(LOG_COLUMNS).flatMap(([name, type]) => (type === 'array<string>' ? name : [])),
);

/**
 * Athena writes an array as `[a, b]`, with no quotes and no element type, which cannot be read back in general. The
 * log's own lists can, as they hold ids and names. Any other array is exact once the query casts it to JSON.
 */
function structured(value: unknown, column: { name: string; type: string }): unknown {
  if (typeof value !== 'string') return value;
  if (column.type === 'json') return JSON.parse(value);
  if (column.type !== 'array' || !NAME_LISTS.has(column.name)) return value;
  return value === '[]' ? [] : value.slice(1, -1).split(', ');
}

/** A join can give two columns one name, and an object would keep only the last. */
function distinctNames(names: readonly string[]): string[] {
  return names.map((name, at) => (names.indexOf(name) === at ? name : `${name}_${at}`));
}

/** The whole output, with its last newline. */
export function formatQueryResult({ columns, rows }: AthenaResult, format: ResultFormat): string {
  const names = columns.map(({ name }) => name);
  if (format === 'table') return `${formatTable(names, rows)}\n`;
  const values = rows.map((row) => columns.map((column, at) => structured(row[at], column)));
  if (format === 'csv') return toCsv(names, values);
  const keys = distinctNames(names);
  const objects = values.map((row) => Object.fromEntries(keys.map((key, at) => [key, row[at]])));
  return `${JSON.stringify(objects, null, 2)}\n`;
}
