import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { quoteText } from '../../../../lambdas/base/sql-text.ts';

/**
 * Runs `use` in a new DuckDB instance that can reach `files` and nothing else. An instance for each query costs about
 * 30 ms, but leaves nothing for the next query to find, and gives the memory back.
 */
export async function runInSandbox<T>(
  limits: { files: readonly string[]; spillFolder: string; signal: AbortSignal },
  use: (connection: DuckDBConnection) => Promise<T>,
): Promise<T> {
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    allow_community_extensions: 'false',
    memory_limit: '1GB',
    threads: '2',
    temp_directory: limits.spillFolder,
  });
  const connection = await instance.connect();
  // An interrupt that falls between two statements is forgotten, so it is repeated.
  const watchdog = setInterval(() => limits.signal.aborted && connection.interrupt(), 50);
  try {
    // The order matters: the allowed paths cannot be set once access is off, and the lock freezes every setting.
    await connection.run(`
      SET TimeZone = 'UTC';
      SET GLOBAL integer_division = true;
      SET allowed_paths = [${limits.files.map(quoteText).join(', ')}];
      SET enable_external_access = false;
      SET lock_configuration = true;`);
    return await use(connection);
  } finally {
    clearInterval(watchdog);
    connection.closeSync();
    instance.closeSync();
  }
}
