import fs from 'node:fs/promises';
import path from 'node:path';
import { type Grant, objectGrant } from '../aws/grants.ts';
import { reportFault } from '../aws/logger.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { openDuckDb } from '../base/duckdb.ts';
import { createScratchFolder } from '../base/scratch.ts';
import { describeRepeatedKeys } from './convert/parquet/repeated-keys.ts';
import type { Dataset } from './dataset.ts';
import { TABLES_PREFIX } from './layout.ts';
import type { TableWriter } from './table-writer.ts';

export const CHECK_KEYS_GRANT: Grant = objectGrant(['GetObject'], TABLES_PREFIX);

/** The largest table that a request still has time to fetch and check after the load itself. */
const MAX_CHECKED = { bytes: 32 * 2 ** 20, files: 100, rows: 2_000_000 };
const FILES_AT_ONCE = 16;

function isSmallEnough({ files, row_count }: Dataset): boolean {
  const bytes = files.reduce((sum, file) => sum + file.bytes, 0);
  return bytes <= MAX_CHECKED.bytes && files.length <= MAX_CHECKED.files && row_count <= MAX_CHECKED.rows;
}

async function fetchAndCheck(table: TableWriter, dataset: Dataset, folder: string): Promise<string[]> {
  const paths = await mapConcurrently(dataset.files, FILES_AT_ONCE, async ({ key }, index) => {
    const copy = path.join(folder, `${index}.parquet`);
    await table.objects.download(key, copy);
    return copy;
  });
  const instance = await openDuckDb({ folder, memoryMb: 512, diskMb: 64 });
  const connection = await instance.connect();
  try {
    return await describeRepeatedKeys(connection, { ...dataset, paths }, table.findHints(dataset).primary_keys);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/**
 * Checks all rows of a small table, and returns a note for each primary key that has a repeated value. The load has
 * been committed by now, so a failure here is logged and does not fail the load.
 */
export async function checkStoredKeys(table: TableWriter, dataset: Dataset): Promise<string[]> {
  if (table.findHints(dataset).primary_keys.length === 0 || !isSmallEnough(dataset)) return [];
  const folder = createScratchFolder('keys');
  try {
    return await fetchAndCheck(table, dataset, folder);
  } catch (error) {
    reportFault('Could not check a table for repeated keys', error);
    return [];
  } finally {
    await fs.rm(folder, { recursive: true, force: true });
  }
}
