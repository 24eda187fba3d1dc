// Looks in Parquet files for a value of the model's primary key that occurs in several rows.
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteName, quoteText } from '../../../base/sql-text.ts';
import type { DatasetColumn } from '../../dataset.ts';
import { quoteValue } from '../file-errors.ts';

/** Keys are hashed into buckets of about this many rows, and grouped one bucket at a time, to bound the memory. */
const ROWS_PER_BUCKET = 2_500_000;
/** In a load with more buckets than this, the remaining buckets are not checked. */
const MAX_BUCKETS = 8;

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
  const buckets = Math.ceil(row_count / ROWS_PER_BUCKET);
  for (let bucket = 0; bucket < Math.min(buckets, MAX_BUCKETS); bucket++) {
    const result = await connection.runAndReadAll(`
      SELECT ${names.map((name) => `CAST(${name} AS VARCHAR)`).join(', ')}
      FROM read_parquet([${paths.map(quoteText).join(', ')}], hive_partitioning = false)
      WHERE ${names.map((name) => `${name} IS NOT NULL`).join(' AND ')} AND hash(${names.join(', ')}) % ${buckets} = ${bucket}
      GROUP BY ${names.join(', ')} HAVING count(*) > 1 ORDER BY ${names.join(', ')} LIMIT 1`);
    const [row] = result.getRows();
    if (row) return row.map(String);
  }
  return undefined;
}

/** Returns a note for each key that has a repeated value. A key is skipped if the rows lack one of its columns. */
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
      if (value) {
        notes.push(`${subject} is repeated: several rows have ${value.map(quoteValue).join(', ')}. All are kept.`);
      }
    } catch (error) {
      if (!String(error).includes('Out of Memory')) throw error;
      notes.push(`${subject} is too long to be checked for repeated values.`);
    }
  }
  return notes;
}
