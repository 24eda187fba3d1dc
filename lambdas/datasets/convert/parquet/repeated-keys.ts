// Looks in Parquet files for a value of the model's primary key that several rows have.
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteName, quoteText } from '../../../base/sql-text.ts';
import type { DatasetColumn } from '../../dataset.ts';
import { quoteValue } from '../file-errors.ts';

/** Keys are grouped a share at a time, to bound the memory. */
const ROWS_PER_SHARE = 2_500_000;
/** Of a larger load, only these shares of the keys are looked at. */
const MAX_SHARES = 8;

export interface KeyedRows {
  readonly paths: readonly string[];
  readonly columns: readonly DatasetColumn[];
  readonly row_count: number;
}

async function findRepeatedValue(
  connection: DuckDBConnection,
  { paths, row_count }: KeyedRows,
  key: readonly string[],
): Promise<string[] | undefined> {
  const names = key.map(quoteName);
  const shares = Math.ceil(row_count / ROWS_PER_SHARE);
  for (let share = 0; share < Math.min(shares, MAX_SHARES); share++) {
    const found = await connection.runAndReadAll(`
      SELECT ${names.map((name) => `CAST(${name} AS VARCHAR)`).join(', ')}
      FROM read_parquet([${paths.map(quoteText).join(', ')}], hive_partitioning = false)
      WHERE ${names.map((name) => `${name} IS NOT NULL`).join(' AND ')} AND hash(${names.join(', ')}) % ${shares} = ${share}
      GROUP BY ${names.join(', ')} HAVING count(*) > 1 ORDER BY ${names.join(', ')} LIMIT 1`);
    const [row] = found.getRows();
    if (row) return row.map(String);
  }
  return undefined;
}

/** Gives a note for each key that repeats. A key whose columns the rows lack is passed over. */
export async function describeRepeatedKeys(
  connection: DuckDBConnection,
  rows: KeyedRows,
  keys: readonly (readonly string[])[],
): Promise<string[]> {
  const notes: string[] = [];
  for (const key of keys) {
    if (!key.every((part) => rows.columns.some(({ name }) => name === part))) continue;
    const subject = `The model's primary key (${key.join(', ')})`;
    try {
      const value = await findRepeatedValue(connection, rows, key);
      if (value)
        notes.push(`${subject} is repeated: several rows have ${value.map(quoteValue).join(', ')}. All are kept.`);
    } catch (error) {
      if (!String(error).includes('Out of Memory')) throw error;
      notes.push(`${subject} is too long to be checked for repeated values.`);
    }
  }
  return notes;
}
