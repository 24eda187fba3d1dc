import {
  AlreadyExistsException,
  type Column,
  CreateTableCommand,
  DeleteTableCommand,
  EntityNotFoundException,
  GetTableCommand,
  GlueClient,
  paginateGetTables,
  type Table,
} from '@aws-sdk/client-glue';
import { clientConfig } from './client-config.ts';
import { type Cloud, perCloud } from './settings.ts';

export interface HiveColumn {
  readonly name: string;
  /** `string`, `bigint`, `decimal(18,2)`. */
  readonly type: string;
}

export interface ParquetTable {
  readonly name: string;
  /** A folder, `s3://bucket/…/`, of text objects that list the Parquet files, one `s3://` URL a line. */
  readonly location: string;
  readonly columns: readonly HiveColumn[];
}

/** A list lets two tables share a file, which a folder of the files themselves would not. */
export const SYMLINK_PARQUET_FORMAT = {
  InputFormat: 'org.apache.hadoop.hive.ql.io.SymlinkTextInputFormat',
  OutputFormat: 'org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat',
  SerdeInfo: { SerializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe' },
} as const;

const glueClient = perCloud((cloud) => new GlueClient(clientConfig(cloud, { attempts: 3, timeoutMs: 5000 })));

function undefinedIfAbsent(error: unknown): undefined {
  if (error instanceof EntityNotFoundException) return undefined;
  throw error;
}

async function getTable(cloud: Cloud, database: string, name: string): Promise<Table | undefined> {
  const command = new GetTableCommand({ DatabaseName: database, Name: name });
  return (await glueClient(cloud).send(command).catch(undefinedIfAbsent))?.Table;
}

/** In the database of uploaded tables. Safe to repeat: a table of this name and location counts as made. */
export async function createParquetTable(cloud: Cloud, { name, location, columns }: ParquetTable): Promise<void> {
  // Glue would take other names, and Athena would then fail to query them.
  if (!/^[a-z0-9_]{1,255}$/.test(name)) throw new Error(`Athena cannot use the table name ${JSON.stringify(name)}`);
  const database = cloud.setting('dataDatabase');
  const command = new CreateTableCommand({
    DatabaseName: database,
    TableInput: {
      Name: name,
      TableType: 'EXTERNAL_TABLE',
      Parameters: { EXTERNAL: 'TRUE', classification: 'parquet' },
      PartitionKeys: [],
      StorageDescriptor: {
        ...SYMLINK_PARQUET_FORMAT,
        Location: location,
        Columns: columns.map((column) => ({ Name: column.name, Type: column.type })),
      },
    },
  });
  try {
    await glueClient(cloud).send(command);
  } catch (error) {
    if (!(error instanceof AlreadyExistsException)) throw error;
    if ((await getTable(cloud, database, name))?.StorageDescriptor?.Location !== location) throw error;
  }
}

/** From the database of uploaded tables. Its files stay, and a table that is already gone is no error. */
export async function deleteTable(cloud: Cloud, name: string): Promise<void> {
  const command = new DeleteTableCommand({ DatabaseName: cloud.setting('dataDatabase'), Name: name });
  await glueClient(cloud).send(command).catch(undefinedIfAbsent);
}

/** The uploaded tables whose names start with `prefix`. */
export async function listTables(cloud: Cloud, prefix: string): Promise<{ name: string; created: Date }[]> {
  // Glue takes a pattern, so it is given only the part that cannot be mistaken for one.
  const plain = prefix.replace(/\W.*/s, '');
  const input = { DatabaseName: cloud.setting('dataDatabase'), Expression: plain ? `${plain}.*` : undefined };
  const tables = [];
  for await (const { TableList = [] } of paginateGetTables({ client: glueClient(cloud) }, input)) {
    for (const { Name, CreateTime } of TableList) {
      if (Name?.startsWith(prefix) && CreateTime) tables.push({ name: Name, created: CreateTime });
    }
  }
  return tables;
}

export interface DescribedColumn extends HiveColumn {
  /** Set for an Iceberg table, whose types Glue only approximates: `uuid` and `time` as `string`, `timestamptz` as `timestamp`. */
  readonly isIceberg?: true;
}

/** Iceberg keeps a dropped or renamed column in Glue, with this mark. Athena no longer has it. */
const isDropped = ({ Parameters }: Column): boolean => Parameters?.['iceberg.field.current'] === 'false';

/** The columns of any table, then its partition keys, in lower case as Athena has them. Undefined if there is none. */
export async function describeTable(
  cloud: Cloud,
  database: string,
  name: string,
): Promise<DescribedColumn[] | undefined> {
  const table = await getTable(cloud, database, name);
  if (!table) return undefined;
  const isIceberg = table.Parameters?.table_type?.toUpperCase() === 'ICEBERG';
  const columns = [...(table.StorageDescriptor?.Columns ?? []), ...(table.PartitionKeys ?? [])];
  return columns
    .filter((column) => !isDropped(column))
    .map(({ Name = '', Type = '' }) => ({
      name: Name.toLowerCase(),
      type: Type.toLowerCase(),
      ...(isIceberg && { isIceberg }),
    }));
}
