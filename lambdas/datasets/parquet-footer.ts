import fs from 'node:fs/promises';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import type { DataBucket } from '../aws/s3/data-bucket.ts';
import { quoteText } from '../base/sql-text.ts';
import type { ParquetFile } from './dataset.ts';

const MAGIC = 'PAR1';
/** The footer's length, then the magic. */
const TRAILER_BYTES = 8;
const FIRST_READ_BYTES = 256 * 1024;
const MAX_FOOTER_BYTES = 16 * 2 ** 20;

/** Athena reads these, whoever wrote them. */
const CODECS = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'ZSTD'];

export interface ParquetFooter {
  /** Each column's name and DuckDB type. */
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly rows: number;
}

/**
 * Makes `path` a sparse file with the object's size and footer, and nothing else. That is all that DuckDB needs to
 * describe it. Gives the offset of the footer, or undefined if the object does not end as Parquet does.
 */
async function fetchFooter(
  objects: DataBucket,
  { key, bytes }: ParquetFile,
  path: string,
): Promise<number | undefined> {
  const first = await objects.tail(key, FIRST_READ_BYTES);
  if (!first || first.length < TRAILER_BYTES || first.subarray(-4).toString('latin1') !== MAGIC) return undefined;
  const length = first.readUInt32LE(first.length - TRAILER_BYTES) + TRAILER_BYTES;
  if (length > Math.min(MAX_FOOTER_BYTES, bytes - MAGIC.length)) return undefined;
  const tail = length <= first.length ? first : await objects.tail(key, length);
  if (!tail) return undefined;
  const file = await fs.open(path, 'wx');
  try {
    await file.write(MAGIC, 0);
    await file.write(tail, 0, tail.length, bytes - tail.length);
  } finally {
    await file.close();
  }
  return bytes - length;
}

async function describe(
  connection: DuckDBConnection,
  path: string,
  dataEnd: number,
): Promise<ParquetFooter | undefined> {
  const file = quoteText(path);
  const rowsOf = async (sql: string) => (await connection.runAndReadAll(sql)).getRows();
  try {
    const described = await rowsOf(`DESCRIBE FROM read_parquet(${file}, hive_partitioning = false)`);
    const [[rows, isSound] = []] = await rowsOf(`
      WITH groups AS (
        SELECT max(row_group_num_rows) AS rows, bool_and(
          num_values = row_group_num_rows AND compression IN (${CODECS.map(quoteText).join(', ')})
          AND coalesce(nullif(dictionary_page_offset, 0), data_page_offset) + total_compressed_size <= ${dataEnd}) AS sound
        FROM parquet_metadata(${file}) GROUP BY row_group_id)
      SELECT num_rows, (SELECT coalesce(sum(rows), 0) = num_rows AND coalesce(bool_and(sound), true) FROM groups)
      FROM parquet_file_metadata(${file})`);
    const columns = described.map(([name, type]) => ({ name: String(name), type: String(type) }));
    return isSound === true ? { columns, rows: Number(rows) } : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined if the footer cannot be read, contradicts itself, or points outside the data. `path` is for scratch. */
export async function readParquetFooter(
  objects: DataBucket,
  file: ParquetFile,
  duckDb: DuckDBInstance,
  path: string,
): Promise<ParquetFooter | undefined> {
  const dataEnd = await fetchFooter(objects, file, path);
  if (dataEnd === undefined) return undefined;
  const connection = await duckDb.connect();
  try {
    return await describe(connection, path, dataEnd);
  } finally {
    connection.closeSync();
    await fs.rm(path);
  }
}
