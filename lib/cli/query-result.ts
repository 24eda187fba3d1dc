import { LOG_COLUMNS } from '../../lambdas/audit/row.ts';
import type { AthenaResult } from '../../lambdas/aws/athena.ts';
import { toCsv } from '../../lambdas/base/csv.ts';
import { formatTable } from './table.ts';

export type ResultFormat = 'table' | 'json' | 'csv';

const LIST_COLUMNS = new Set(
  Object.entries(LOG_COLUMNS)
    .filter(([, type]) => type === 'array<string>')
    .map(([name]) => name),
);

/**
 * Parses the JSON and array values that Athena returns as text.
 *
 * Athena writes an array as `[a, b]`, with no quotes and no element type, which cannot be parsed in general. The log's
 * own list columns can be, because they hold only ids and names. To get any other array exactly, cast it to JSON.
 */
function parseCell(value: unknown, column: { name: string; type: string }): unknown {
  if (typeof value !== 'string') return value;
  if (column.type === 'json') return JSON.parse(value);
  if (column.type !== 'array' || !LIST_COLUMNS.has(column.name)) return value;
  return value === '[]' ? [] : value.slice(1, -1).split(', ');
}

/** A join can give two columns the same name, and a JSON object would keep only the last of them. */
function makeNamesUnique(names: readonly string[]): string[] {
  return names.map((name, index) => (names.indexOf(name) === index ? name : `${name}_${index}`));
}

/** Returns the command's whole output, including the final newline. */
export function formatQueryResult({ columns, rows }: AthenaResult, format: ResultFormat): string {
  const names = columns.map(({ name }) => name);
  if (format === 'table') return `${formatTable(names, rows)}\n`;
  const values = rows.map((row) => columns.map((column, index) => parseCell(row[index], column)));
  if (format === 'csv') return toCsv(names, values);
  const keys = makeNamesUnique(names);
  const objects = values.map((row) => Object.fromEntries(keys.map((key, index) => [key, row[index]])));
  return `${JSON.stringify(objects, null, 2)}\n`;
}
