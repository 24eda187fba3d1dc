import * as z from 'zod';
import type { GlueTable } from '../../lib/blueprint/glue.ts';
import type { DatabaseSpec } from '../../lib/local/services/provisioning.ts';
import type { Assembly } from '../template/assembly.ts';

const parametersSchema = z.record(z.string(), z.string());
const columnsSchema = z.array(
  z.object({ Name: z.string(), Type: z.string() }).transform(({ Name, Type }) => ({ name: Name, type: Type })),
);
const tableInputSchema = z.object({
  Name: z.string(),
  Description: z.string().default(''),
  TableType: z.enum(['EXTERNAL_TABLE', 'VIRTUAL_VIEW']),
  Parameters: parametersSchema,
  PartitionKeys: columnsSchema,
  ViewOriginalText: z.string().optional(),
  StorageDescriptor: z.object({
    Columns: columnsSchema,
    Location: z.string().optional(),
    SerdeInfo: z.object({ SerializationLibrary: z.string().optional(), Parameters: parametersSchema.optional() }),
  }),
});

function toGlueTable({ StorageDescriptor: storage, ...input }: z.infer<typeof tableInputSchema>): GlueTable {
  const { SerializationLibrary: serializationLibrary, Parameters: parameters } = storage.SerdeInfo;
  return {
    name: input.Name,
    description: input.Description,
    tableType: input.TableType,
    parameters: input.Parameters,
    partitionKeys: input.PartitionKeys,
    viewOriginalText: input.ViewOriginalText,
    storageDescriptor: {
      columns: storage.Columns,
      location: storage.Location,
      serdeInfo: { serializationLibrary, parameters },
    },
  };
}

export function readDatabases(assembly: Assembly): DatabaseSpec[] {
  const tables = assembly.all('Glue::Table', z.object({ DatabaseName: z.string(), TableInput: tableInputSchema }));
  return assembly.all('Glue::Database', z.object({})).map(({ attributes: { Ref: name } }) => ({
    name,
    tables: tables
      .filter(({ properties }) => properties.DatabaseName === name)
      .map(({ properties }) => toGlueTable(properties.TableInput)),
  }));
}
