import fs from 'node:fs/promises';
import path from 'node:path';
import { LRUCache } from 'lru-cache';
import type { HiveColumn } from '../../../../lambdas/aws/glue.ts';
import { openDuckDb } from '../../../../lambdas/base/duckdb.ts';
import { quoteName, quoteText } from '../../../../lambdas/base/sql-text.ts';
import { ServiceError } from '../json-protocol.ts';
import { duckDbToHiveType, hiveToDuckDbType } from './hive-types.ts';
import { ICEBERG_ONLY_TYPES, type IcebergMarker, readIcebergMarker } from './iceberg.ts';
import type { TableScan } from './registered-table.ts';

/** A folder of Parquet or CSV files, as a crawler would describe it. */
export interface FolderTable extends TableScan {
  readonly columns: readonly HiveColumn[];
  /** From `key=value` folders. All are strings. */
  readonly partitionKeys: readonly string[];
  readonly iceberg: IcebergMarker | undefined;
}

interface FileColumn extends HiveColumn {
  /** As DuckDB names the type that the files hold. */
  readonly storedType: string;
}

const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

const fault = (folder: string, what: string): ServiceError =>
  new ServiceError('InvalidInputException', `${folder} cannot stand for a Glue table: ${what}`);

/** Relative paths. Like Athena, it skips what starts with `_` or `.`. */
async function dataFiles(folder: string): Promise<string[]> {
  const entries = await fs.readdir(folder, { recursive: true });
  return entries.filter((entry) => /\.(parquet|csv)$/i.test(entry) && !/(^|[/\\])[_.]/.test(entry)).sort();
}

function partitionOf(file: string): Map<string, string> {
  const pairs = path
    .dirname(file)
    .split(path.sep)
    .map((name) => /^([^=]+)=(.*)$/.exec(name));
  // Hive writes the ASCII characters that a path cannot hold as %XX.
  const unescaped = (value = ''): string => value.replace(/%[0-7][\da-f]/gi, decodeURIComponent);
  return new Map(pairs.flatMap((pair) => (pair?.[1] ? [[pair[1].toLowerCase(), unescaped(pair[2])]] : [])));
}

function scanOf(folder: string, files: readonly string[]): string {
  const formats = new Set(files.map((file) => path.extname(file).toLowerCase()));
  if (formats.size !== 1) throw fault(folder, 'it must hold .parquet files or .csv files, and not both');
  const options = `[${files.map(quoteText).join(', ')}], union_by_name = true, hive_partitioning = false, filename = '$path'`;
  return formats.has('.csv') ? `read_csv(${options}, header = true, sample_size = -1)` : `read_parquet(${options})`;
}

async function columnsIn(folder: string, scan: string): Promise<FileColumn[]> {
  const instance = await openDuckDb({ folder, memoryMb: 512, diskMb: 0 });
  const connection = await instance.connect();
  try {
    const described = await connection.runAndReadAll(`DESCRIBE SELECT * EXCLUDE ("$path") FROM ${scan}`);
    return described
      .getRows()
      .map(([name, type]) => ({
        name: `${name}`.toLowerCase(),
        type: duckDbToHiveType(`${type}`),
        storedType: `${type}`,
      }));
  } catch (error) {
    throw fault(folder, String(error instanceof Error ? error.message : error).replace(/\n.*/s, ''));
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

async function crawl(
  folder: string,
  names: readonly string[],
  iceberg: IcebergMarker | undefined,
): Promise<FolderTable> {
  const files = names.map((name) => path.join(folder, name));
  const scan = scanOf(folder, files);
  const partitions = names.map(partitionOf);
  const partitionKeys = [...(partitions[0]?.keys() ?? [])];
  if (partitions.some((each) => [...each.keys()].join() !== partitionKeys.join())) {
    throw fault(folder, 'every file must be under the same key=value folders');
  }
  const columns = (await columnsIn(folder, scan)).filter(({ name }) => !partitionKeys.includes(name));

  const literal = (value = ''): string => (value === NULL_PARTITION ? 'NULL' : quoteText(value));
  const read = ({ name, type, storedType }: FileColumn): string => {
    const seenAs = iceberg && ICEBERG_ONLY_TYPES.has(storedType) ? storedType : hiveToDuckDbType(type);
    return `CAST(${quoteName(name)} AS ${seenAs}) AS ${quoteName(name)}`;
  };
  const items = [
    ...columns.filter(({ name }) => !iceberg?.dropped.includes(name)).map(read),
    ...partitionKeys.map((key) => {
      const cases = files.map((file, at) => `WHEN ${quoteText(file)} THEN ${literal(partitions[at]?.get(key))}`);
      return `CAST(CASE "$path" ${cases.join(' ')} END AS VARCHAR) AS ${quoteName(key)}`;
    }),
  ];
  return { columns, partitionKeys, iceberg, files, sql: `SELECT ${items.join(', ')} FROM ${scan}` };
}

const crawled = new LRUCache<string, FolderTable>({ max: 100 });

/** The table as its files are now. They are read again only after one has changed. */
export async function readFolderTable(place: string): Promise<FolderTable> {
  const folder = await fs.realpath(place);
  const names = await dataFiles(folder);
  const stats = await Promise.all(names.map((name) => fs.stat(path.join(folder, name))));
  const iceberg = await readIcebergMarker(folder);
  const state = JSON.stringify([folder, names, iceberg, stats.map(({ size, mtimeMs }) => [size, mtimeMs])]);
  const table = crawled.get(state) ?? (await crawl(folder, names, iceberg));
  crawled.set(state, table);
  return table;
}
