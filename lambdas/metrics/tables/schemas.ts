// The columns of the tables that a query reads. They are loaded before planning, so that the compiler does no I/O.
import type { Cloud } from '../../aws/settings.ts';
import { ApiError } from '../../base/errors.ts';
import type { Column, TableRef } from '../../compiler/sql/tree.ts';
import { tableName } from '../../compiler/sql/walk.ts';
import { loadGlueColumns } from './glue-columns.ts';

type GlueTable = Extract<TableRef, { kind: 'glue' }>;

/** Gives a table's columns, or throws the reason why it cannot be read. */
export type LoadedSchema = () => readonly Column[];

async function describeGlueTable(cloud: Cloud, glueTable: GlueTable, externalId: string | null) {
  const table = tableName(glueTable);
  if (glueTable.tenantColumn !== null && externalId === null) {
    const message = `The table ${table} is divided by external id, and this organisation has none. The operator can set it.`;
    throw new ApiError('NO_DATA', message, { table });
  }
  const columns = await loadGlueColumns(cloud, glueTable.database, glueTable.name);
  if (!columns) throw new ApiError('NO_DATA', `The table ${table} is not in the Glue catalog.`, { table });
  return columns;
}

/** A failure is held back until the schema is used, because the plan may turn out not to need this table. */
export async function loadGlueSchema(cloud: Cloud, table: GlueTable, externalId: string | null): Promise<LoadedSchema> {
  try {
    const columns = await describeGlueTable(cloud, table, externalId);
    return () => columns;
  } catch (error) {
    return () => {
      throw error;
    };
  }
}
