import path from 'node:path';
import type { DuckDBInstance } from '@duckdb/node-api';
import { quoteText } from './sql-text.ts';

export interface DuckDbLimits {
  /** The only folder that DuckDB may read and write. */
  readonly folder: string;
  readonly memoryMb: number;
  /** The limit for data that does not fit in memory, which DuckDB writes to `.spill` in the folder. */
  readonly diskMb: number;
  /** @default 2 */
  readonly threads?: number;
  /** Caches Parquet footers between queries. This is safe only if no file name is ever reused. It is off by default. */
  readonly keepsFooters?: boolean;
}

type DuckDb = typeof import('@duckdb/node-api');

/** Loads DuckDB on first use, so that requests that do not need it start faster. */
async function loadDuckDb(): Promise<DuckDb> {
  // The package is CommonJS, and once bundled it has only its default export.
  return (await import('@duckdb/node-api')).default;
}

/**
 * Opens an in-memory database in UTC. It can reach nothing outside `folder`, loads no extensions, and has its settings
 * locked. SQL can still write inside the folder, so never run a caller's own SQL text in it.
 */
export async function openDuckDb({
  folder,
  memoryMb,
  diskMb,
  threads = 2,
  keepsFooters = false,
}: DuckDbLimits): Promise<DuckDBInstance> {
  const duckDb = await loadDuckDb();
  const instance = await duckDb.DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    allow_community_extensions: 'false',
    allow_persistent_secrets: 'false',
    memory_limit: `${Math.floor(memoryMb)}MiB`,
    temp_directory: path.resolve(folder, '.spill'),
    threads: String(threads),
  });
  try {
    const connection = await instance.connect();
    // The order matters: a folder cannot be allowed once external access is off, and nothing can be set after the lock.
    const lockDown = `
      SET GLOBAL TimeZone = 'UTC';
      SET GLOBAL Calendar = 'gregorian';
      SET GLOBAL parquet_metadata_cache = ${keepsFooters};
      SET max_temp_directory_size = '${Math.floor(diskMb)}MiB';
      SET allowed_directories = [${quoteText(path.resolve(folder))}];
      SET enable_external_access = false;
      SET lock_configuration = true;`;
    await connection.run(lockDown).finally(() => connection.closeSync());
    return instance;
  } catch (error) {
    instance.closeSync();
    throw error;
  }
}
