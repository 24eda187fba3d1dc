import { randomUUID } from 'node:crypto';
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteText } from '../../../../lambdas/base/sql-text.ts';
import type { ObjectStore } from '../object-store.ts';
import type { CheckedQuery } from './check-query.ts';
import type { StoredQueryResult } from './result.ts';
import type { UnloadTarget } from './statement.ts';

/** Throws if the result cannot be written as Hive files, which allow fewer types and names than a result does. */
export function checkUnloadable({ columns = [] }: CheckedQuery): void {
  for (const [index, { name, type }] of columns.entries()) {
    if (name === '') throw new Error(`MISSING_COLUMN_NAME: Column name not specified at position ${index + 1}`);
    if (columns.findIndex((column) => column.name === name) < index) {
      throw new Error(`DUPLICATE_COLUMN_NAME: Column name '${name}' specified more than once`);
    }
    if (type === 'uuid') throw new Error('NOT_SUPPORTED: Unsupported Hive type: uuid');
    if (type === 'timestamp(6)' || type === 'timestamp with time zone') {
      throw new Error(
        `NOT_SUPPORTED: Column ${name} is a ${type}; the configured precision is MILLISECONDS, with no zone`,
      );
    }
  }
}

/**
 * Writes the rows to `draft`, a file that the sandbox may write, and copies that to the store. As on Athena, an empty
 * result writes no file, and a file has no extension.
 */
export async function runUnload(
  connection: DuckDBConnection,
  sql: string,
  { bucket, prefix, compression }: UnloadTarget,
  { store, draft }: { store: ObjectStore; draft: string },
): Promise<StoredQueryResult> {
  if ((await store.list(bucket, prefix)).length > 0) {
    throw new Error(`HIVE_PATH_ALREADY_EXISTS: Target directory for table already exists: s3://${bucket}/${prefix}`);
  }
  const options = `FORMAT parquet, COMPRESSION ${compression}, USE_TMP_FILE false`;
  const copied = await connection.runAndReadAll(`COPY (${sql}) TO ${quoteText(draft)} (${options})`);
  if (Number(copied.getRows()[0]?.[0]) > 0) await store.copy(draft, bucket, prefix + randomUUID());
  return { columns: [{ name: 'rows', type: 'bigint' }], lines: [], size: 1 };
}
