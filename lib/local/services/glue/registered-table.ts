import fs from 'node:fs/promises';
import * as z from 'zod';
import { SYMLINK_PARQUET_FORMAT } from '../../../../lambdas/aws/glue.ts';
import { quoteName, quoteText } from '../../../../lambdas/base/sql-text.ts';
import { undefinedIfMissing } from '../durable-file.ts';
import type { ObjectStore } from '../object-store.ts';
import { hiveToDuckDbType } from './hive-types.ts';

/** A DuckDB query that gives a table's rows, and the files that it reads. */
export interface TableScan {
  readonly sql: string;
  readonly files: string[];
}

/** The one kind of table that CreateTable makes here: unpartitioned Parquet, found through lists of files. */
export interface TableInput {
  readonly Name: string;
  readonly TableType: 'EXTERNAL_TABLE';
  readonly Parameters?: Record<string, string>;
  readonly PartitionKeys?: [];
  readonly StorageDescriptor: typeof SYMLINK_PARQUET_FORMAT & {
    readonly Location: string;
    readonly Columns: { Name: string; Type: string }[];
  };
}

const columnName = z.string().min(1).max(255).toLowerCase();
const columnType = z.string().refine(hiveToDuckDbType, 'The stand-in does not have this Hive type');

export const tableInputSchema: z.ZodType<TableInput> = z.strictObject({
  Name: columnName.regex(/^\w+$/),
  TableType: z.literal('EXTERNAL_TABLE'),
  Parameters: z.record(z.string(), z.string()).optional(),
  PartitionKeys: z.tuple([]).optional(),
  StorageDescriptor: z.strictObject({
    InputFormat: z.literal(SYMLINK_PARQUET_FORMAT.InputFormat),
    OutputFormat: z.literal(SYMLINK_PARQUET_FORMAT.OutputFormat),
    SerdeInfo: z.strictObject({
      SerializationLibrary: z.literal(SYMLINK_PARQUET_FORMAT.SerdeInfo.SerializationLibrary),
    }),
    Location: z.string().regex(/^s3:\/\/[^/]+\/.+\/$/, 'Expected a folder: s3://bucket/…/'),
    Columns: z.array(z.strictObject({ Name: columnName, Type: columnType })).min(1),
  }),
});

function parseS3Url(url: string): [string, string] {
  const [, bucket, key] = /^s3:\/\/([^/]+)\/(.+)$/.exec(url) ?? [];
  if (!bucket || !key) throw new Error(`HIVE_BAD_DATA: A list of files holds '${url}', which is not an s3:// URL`);
  return [bucket, key];
}

async function readFileLists(location: string, store: ObjectStore): Promise<string[]> {
  const [bucket, prefix] = parseS3Url(location);
  const manifests = (await store.list(bucket, prefix)).filter(
    ({ key }) => !/(^|\/)[_.]/.test(key.slice(prefix.length)),
  );
  const texts = await Promise.all(manifests.map(({ file }) => fs.readFile(file, 'utf8')));
  const urls = texts.flatMap((text) => (text ? text.replace(/\n$/, '').split('\n') : []));
  const files = urls.map(async (url) => {
    const file = store.resolveFile(...parseS3Url(url));
    if (await fs.stat(file).catch(undefinedIfMissing)) return file;
    throw new Error(`HIVE_FILE_NOT_FOUND: A list of files names ${url}, which does not exist`);
  });
  return Promise.all(files);
}

/**
 * Builds the query that reads the table. It fails if the files hold a column as another type than the declared one,
 * which DuckDB alone would convert.
 */
export async function readRegisteredTable({ StorageDescriptor }: TableInput, store: ObjectStore): Promise<TableScan> {
  const files = await readFileLists(StorageDescriptor.Location, store);
  const columns = StorageDescriptor.Columns.map(({ Name, Type }) => {
    const column = quoteName(Name);
    const declared = hiveToDuckDbType(Type) ?? '';
    if (files.length === 0) return `CAST(NULL AS ${declared}) AS ${column}`;
    const mismatch = quoteText(`HIVE_BAD_DATA: The files do not hold ${Name} as ${Type}`);
    return `CASE WHEN typeof(${column}) = ${quoteText(declared)} THEN CAST(${column} AS ${declared}) ELSE error(${mismatch}) END AS ${column}`;
  });
  const from = `FROM read_parquet([${files.map(quoteText).join(', ')}], hive_partitioning = false, union_by_name = true)`;
  return { sql: `SELECT ${columns.join(', ')} ${files.length === 0 ? 'WHERE false' : from}`, files };
}
