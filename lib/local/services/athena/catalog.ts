import * as z from 'zod';
import { quoteName } from '../../../../lambdas/base/sql-text.ts';
import type { GlueColumn, GlueTable } from '../../../blueprint/glue.ts';
import type { GlueCatalog } from '../glue/catalog.ts';
import type { TableScan } from '../glue/registered-table.ts';
import type { ObjectStore } from '../object-store.ts';
import type { DatabaseSpec } from '../provisioning.ts';
import { trinoToDuckDbType } from './duckdb-types.ts';
import { parseTrinoQuery } from './grammar.ts';
import { readJsonTable } from './json-table.ts';
import { type QualifiedTableName, toDuckDbSchema, translateQuery } from './translate.ts';

/** Everything that queries can read, and a scratch folder into which they can spill. */
export interface QueryStorage {
  readonly databases: readonly DatabaseSpec[];
  readonly catalog: GlueCatalog;
  readonly store: ObjectStore;
  readonly scratch: string;
}

/** A Glue table or view, as a DuckDB view. */
export interface CatalogRelation {
  readonly table: QualifiedTableName;
  readonly schema: string;
  readonly name: string;
  readonly sql: string;
  readonly files: readonly string[];
  /** For a view, the columns that its SQL must return, each as `name TYPE`. */
  readonly declared?: readonly string[];
}

const viewDefinition = z.object({
  originalSql: z.string(),
  catalog: z.literal('awsdatacatalog'),
  schema: z.string(),
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
});

interface View {
  readonly originalSql: string;
  readonly schema: string;
  readonly columns: readonly GlueColumn[];
}

export function decodeView({ viewOriginalText = '' }: GlueTable): View {
  const encoded = /^\/\* Presto View: (\S+) \*\/$/.exec(viewOriginalText)?.[1] ?? '';
  return viewDefinition.parse(JSON.parse(Buffer.from(encoded, 'base64').toString()));
}

export function assertDatabaseExists({ catalog }: QueryStorage, name: string): void {
  if (!catalog.hasDatabase(name)) throw new Error(`SCHEMA_NOT_FOUND: Schema '${name}' does not exist`);
}

function findProvisionedTable(storage: QueryStorage, { database, table }: QualifiedTableName): GlueTable | undefined {
  assertDatabaseExists(storage, database);
  return storage.databases.find(({ name }) => name === database)?.tables.find(({ name }) => name === table);
}

async function readCatalogTable(
  { catalog }: QueryStorage,
  { database, table }: QualifiedTableName,
): Promise<TableScan> {
  const rows = await catalog.read(database, table);
  if (!rows) throw new Error(`TABLE_NOT_FOUND: Table 'awsdatacatalog.${database}.${table}' does not exist`);
  return rows;
}

/** Resolves `names` to tables and views as they are now. A view is listed after everything that it reads. */
export async function resolveRelations(
  names: readonly QualifiedTableName[],
  storage: QueryStorage,
): Promise<CatalogRelation[]> {
  const relations: CatalogRelation[] = [];
  const seen = new Set<string>();

  async function add(tableName: QualifiedTableName): Promise<void> {
    const schema = toDuckDbSchema(tableName.database);
    const name = `${schema}.${quoteName(tableName.table)}`;
    if (seen.has(name)) return;
    seen.add(name);
    const table = findProvisionedTable(storage, tableName);
    if (table?.tableType !== 'VIRTUAL_VIEW') {
      const { sql, files } = await (table ? readJsonTable(table, storage.store) : readCatalogTable(storage, tableName));
      relations.push({ table: tableName, schema, name, sql, files });
      return;
    }
    const view = decodeView(table);
    const { sql, reads } = translateQuery(await parseTrinoQuery(view.originalSql), view.schema);
    for (const read of reads) await add(read);
    const declared = view.columns.map((column) => `${column.name} ${trinoToDuckDbType(column.type)}`);
    relations.push({ table: tableName, schema, name, sql, files: [], declared });
  }

  for (const name of names) await add(name);
  return relations;
}
