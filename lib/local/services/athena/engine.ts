import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteName } from '../../../../lambdas/base/sql-text.ts';
import { assertDatabaseExists, type CatalogRelation, type QueryStorage, resolveRelations } from './catalog.ts';
import { checkQuery, type TypedColumn } from './check-query.ts';
import { MAX_RESULT_SIZE, type StoredQueryResult } from './result.ts';
import { runInSandbox } from './sandbox.ts';
import type { AthenaStatement } from './statement.ts';
import { resolveTableName, translateQuery, UNNAMED_COLUMN } from './translate.ts';
import { parseTrinoType } from './trino-types.ts';
import { checkUnloadable, runUnload } from './unload.ts';
import { throwUnsupported } from './unsupported.ts';
import { formatAthenaValue, toAthenaTypeName } from './values.ts';

const MAX_ROWS = 1_000_000;

/** Creates the DuckDB view that stands for a Glue table or view, and returns its columns. */
async function createView(
  connection: DuckDBConnection,
  { schema, name, sql, declared }: CatalogRelation,
): Promise<TypedColumn[]> {
  const described = await connection.runAndReadAll(`DESCRIBE ${sql}`);
  const columns = described.getRows().map(([column, type]) => ({ name: String(column), type: String(type) }));
  const actual = columns.map((column) => `${column.name} ${column.type}`);
  if (declared && actual.join() !== declared.join()) {
    throw new Error(`VIEW_IS_STALE: The view gives (${actual.join(', ')}) but declares (${declared.join(', ')})`);
  }
  // Athena reads a stored timestamp to the millisecond.
  const items = columns.map(({ name, type }) =>
    type === 'TIMESTAMP' ? `date_trunc('millisecond', ${quoteName(name)}) AS ${quoteName(name)}` : quoteName(name),
  );
  await connection.run(
    `CREATE SCHEMA IF NOT EXISTS ${schema}; CREATE VIEW ${name} AS SELECT ${items.join(', ')} FROM (${sql})`,
  );
  return columns.map(({ name, type }) => ({ name, type: parseTrinoType(type) }));
}

async function readResult(connection: DuckDBConnection, sql: string): Promise<StoredQueryResult> {
  // The result is not streamed, because a stream that meets an error just ends, and would pass for a whole result.
  const result = await connection.run(`SELECT * FROM (${sql}) LIMIT ${MAX_ROWS + 1}`);
  if (result.rowCount > MAX_ROWS) throwUnsupported(`A result of more than ${MAX_ROWS} rows`);
  // The outer SELECT renames columns that share a name, so the names are taken from the original statement.
  const original = await connection.prepare(sql);
  const types = result.columnTypes();
  const columns = types.map((type, index) => ({
    name: original.columnName(index).startsWith(UNNAMED_COLUMN) ? `_col${index}` : original.columnName(index),
    type: toAthenaTypeName(type),
  }));
  const header = JSON.stringify(columns.map(({ name }) => name));
  const lines = [header];
  let size = header.length;
  for await (const rows of result.yieldRows()) {
    for (const row of rows) {
      const line = JSON.stringify(types.map((type, index) => formatAthenaValue(row[index] ?? null, type)));
      lines.push(line);
      size += line.length;
    }
    if (size > MAX_RESULT_SIZE) throwUnsupported(`A result of more than ${MAX_RESULT_SIZE / 1e6} MB`);
  }
  return { columns, lines, size };
}

/** Rewords DuckDB's error as Athena's, and drops its quotation of the translated SQL, which the user never wrote. */
function toAthenaError(error: unknown): Error {
  const [message = ''] = (error instanceof Error ? error.message : String(error)).split('\n');
  const reworded = message
    .replace(/^Binder Error: Referenced column "(.*)" not found.*/, "COLUMN_NOT_FOUND: Column '$1' cannot be resolved")
    .replace(/^Binder Error: (?=Cannot (compare|mix))/, 'TYPE_MISMATCH: ')
    .replace(/^Conversion Error: Type DOUBLE with value -?(inf|nan) .*/, 'DIVISION_BY_ZERO: Division by zero');
  return new Error(reworded, { cause: error });
}

/** Runs one query on DuckDB over the objects that are in the store at this moment. */
export async function executeStatement(
  { query, unload: target }: AthenaStatement,
  database: string,
  storage: QueryStorage,
  signal: AbortSignal,
): Promise<StoredQueryResult> {
  assertDatabaseExists(storage, database);
  const relations = await resolveRelations(translateQuery(query, database).reads, storage);
  const unloadFile = path.join(storage.scratch, randomUUID());
  const files = [...relations.flatMap((relation) => relation.files), ...(target ? [unloadFile] : [])];
  try {
    return await runInSandbox({ files, spillFolder: `${unloadFile}.spill`, signal }, async (connection) => {
      const columns = new Map<string, TypedColumn[]>();
      for (const relation of relations) {
        columns.set(JSON.stringify(relation.table), await createView(connection, relation));
      }
      const checked = checkQuery(query, (parts) => columns.get(JSON.stringify(resolveTableName(parts, database))));
      const { sql } = translateQuery(query, database, checked.types);
      if (!target) return readResult(connection, sql);
      checkUnloadable(checked);
      return runUnload(connection, sql, target, { store: storage.store, draft: unloadFile });
    });
  } catch (error) {
    throw toAthenaError(error);
  } finally {
    await fs.rm(unloadFile, { force: true });
  }
}
