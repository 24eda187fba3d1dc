import fs from 'node:fs/promises';
import path from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { ApiError } from '../../base/errors.ts';
import { quoteName, quoteText } from '../../base/sql-text.ts';
import type { DatasetColumn } from '../dataset.ts';
import { checkSameColumns, nameColumns } from './column-checks.ts';
import { formatOption, invalidFile, prefixLocation } from './file-errors.ts';
import type { WrittenParts } from './from-text.ts';
import type { InspectedFile } from './input/input-file.ts';
import {
  type ConversionJob,
  getFixedColumns,
  MICROSECONDS_NOTE,
  resolveDeclaredTypes,
  typeMismatchError,
} from './job.ts';
import { buildColumnCast, toStoredType } from './parquet/column-casts.ts';
import { buildParquetOptions } from './parquet/output-options.ts';

const PART_BYTES = 64 * 2 ** 20;

interface Source {
  readonly label: string | undefined;
  /** SQL for its rows, with the columns under our names. */
  readonly relation: string;
  /** DuckDB's type of each column. */
  readonly types: ReadonlyMap<string, string>;
  readonly rowBytes: number;
}

async function open(connection: DuckDBConnection, file: InspectedFile, copy: string): Promise<Source> {
  // DuckDB reaches nothing outside the folder, and would take a * in the file's own name for a pattern.
  await fs.link(await fs.realpath(file.path), copy).catch(() => fs.copyFile(file.path, copy));
  const read = `read_parquet(${quoteText(copy)}, hive_partitioning = false)`;
  const described = (await connection.runAndReadAll(`DESCRIBE FROM ${read}`)).getRows();
  const names = nameColumns(
    described.map(([name]) => String(name)),
    { file: file.label },
  );
  const sizes = `SELECT sum(total_uncompressed_size) / max(rows) FROM parquet_metadata(${quoteText(copy)}),
    (SELECT greatest(num_rows, 1) AS rows FROM parquet_file_metadata(${quoteText(copy)}))`;
  return {
    label: file.label,
    relation: `${read} AS source(${names.map(quoteName).join(', ')})`,
    types: new Map(names.map((name, position) => [name, String(described[position]?.[1])])),
    rowBytes: Number((await connection.runAndReadAll(sizes)).getRows()[0]?.[0] ?? 0),
  };
}

function columnsOf({ types }: Source, job: ConversionJob): readonly DatasetColumn[] {
  const fixed = getFixedColumns(job);
  const stated = resolveDeclaredTypes(job, fixed?.map(({ name }) => name) ?? [...types.keys()]);
  if (fixed) return fixed;
  return [...types].map(([name, duckDb]) => {
    const [own, forced] = [toStoredType(duckDb), stated.get(name)];
    if (forced?.type !== 'decimal' || forced.precision !== undefined) return { name, ...(forced ?? own) };
    if (own.type === 'decimal') return { name, ...own };
    const advice = `For Parquet, give the size too: ${formatOption('types', `${name}:decimal(18,2)`)}.`;
    throw invalidFile({ column: name }, advice, 'types');
  });
}

async function rewrite(
  connection: DuckDBConnection,
  source: Source,
  columns: readonly DatasetColumn[],
  { job, notes, into }: { job: ConversionJob; notes: Set<string>; into: string },
): Promise<{ rows: number; paths: string[] }> {
  const expected = columns.map(({ name }) => name);
  checkSameColumns([...source.types.keys()], expected, { file: source.label });
  const casts = columns.map((column) => {
    const name = quoteName(column.name);
    return { column, name, ...buildColumnCast(column, name, source.types.get(column.name) ?? '') };
  });
  const numbered = `(SELECT *, row_number() OVER () AS "#" FROM ${source.relation})`;
  const findings = casts.flatMap(({ column, name, value, loses }) => [
    `min("#") FILTER (${loses})`,
    column.type === 'timestamp' ? `bool_or(${value} <> TRY_CAST(${name} AS TIMESTAMPTZ))` : 'false',
  ]);
  const [found = []] = (await connection.runAndReadAll(`SELECT ${findings.join(', ')} FROM ${numbered}`)).getRows();
  for (const [index, { column, name }] of casts.entries()) {
    const [row, isFiner] = found.slice(2 * index);
    if (isFiner) notes.add(prefixLocation({ column: column.name }, MICROSECONDS_NOTE));
    if (row === null) continue;
    const sql = `SELECT CAST(${name} AS VARCHAR) FROM ${source.relation} LIMIT 1 OFFSET ${Number(row) - 1}`;
    const text = String((await connection.runAndReadAll(sql)).getRows()[0]?.[0]);
    throw typeMismatchError(job, { file: source.label, row: Number(row), column: column.name, text }, column);
  }
  job.signal?.throwIfAborted();
  const select = `SELECT ${casts.map(({ name, value }) => `${value} AS ${name}`).join(', ')} FROM ${source.relation}`;
  const options = `${buildParquetOptions(columns.length, source.rowBytes)}, FILE_SIZE_BYTES ${PART_BYTES}`;
  const copied = await connection.runAndReadAll(`COPY (${select}) TO ${quoteText(into)} (${options})`);
  const names = (await fs.readdir(into)).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  return { rows: Number(copied.getRows()[0]?.[0]), paths: names.map((name) => path.join(into, name)) };
}

/** Parquet is written again, under our names and in types that both engines read. The first file sets the types. */
export async function convertParquetFiles(
  connection: DuckDBConnection,
  inputs: readonly InspectedFile[],
  job: ConversionJob,
  notes: Set<string>,
): Promise<WrittenParts> {
  let columns: readonly DatasetColumn[] | undefined;
  let row_count = 0;
  const paths: string[] = [];
  for (const [index, file] of inputs.entries()) {
    job.signal?.throwIfAborted();
    job.onProgress?.('converting', index / inputs.length);
    const copy = path.join(job.folder, `input-${index}`);
    try {
      const source = await open(connection, file, copy);
      columns ??= columnsOf(source, job);
      const written = await rewrite(connection, source, columns, { job, notes, into: `${copy}-parts` });
      row_count += written.rows;
      paths.push(...written.paths);
    } catch (error) {
      if (error instanceof ApiError || !(error instanceof Error) || 'errno' in error || job.signal?.aborted)
        throw error;
      const cause = error.message.split('\n', 1).join().replaceAll(copy, 'file').replaceAll(job.folder, '');
      throw invalidFile({ file: file.label }, `This Parquet file cannot be read. ${cause}`);
    }
    await fs.rm(copy);
  }
  job.onProgress?.('converting', 1);
  return { columns: columns ?? [], row_count, paths };
}
