import fs from 'node:fs/promises';
import { openDuckDb } from '../../base/duckdb.ts';
import type { ColumnUnit, DatasetColumn } from '../dataset.ts';
import { badFile } from './faults.ts';
import { fromParquet } from './from-parquet.ts';
import { fromText } from './from-text.ts';
import { checkSheetOption, type InspectedFile, inspect } from './input-file.ts';
import type { Conversion } from './job.ts';
import { checkHeaderOptions } from './read-header.ts';
import { describeRepeatedKeys } from './repeated-keys.ts';

/** One thread keeps the rows in their order, and the memory low. */
const ENGINE = { memoryMb: 512, diskMb: 256, threads: 1 };

const NOTHING_ALIKE =
  'It has no rows, and lacks columns that the table has, so the table was kept. With curl, send a file as --data-binary @FILE.';

export interface Converted {
  readonly columns: readonly DatasetColumn[];
  readonly row_count: number;
  readonly units: readonly ColumnUnit[];
  /** At least one Parquet file, in the job's folder. */
  readonly parts: readonly { readonly path: string; readonly bytes: number }[];
  /** What was assumed or dropped, for whoever loads the file. */
  readonly notes: readonly string[];
}

/** Turns files into the Parquet of one table, in bounded memory. A bad file is INVALID_FILE. */
export async function convertFiles(job: Conversion): Promise<Converted> {
  checkHeaderOptions(job.options);
  const inputs: InspectedFile[] = [];
  for (const file of job.files) inputs.push(await inspect(file, job.folder, job.signal));
  checkSheetOption(inputs, job.options.sheet);
  const isParquet = inputs[0]?.format === 'parquet';
  const odd = inputs.find((file) => (file.format === 'parquet') !== isParquet);
  if (odd) throw badFile({ file: odd.label }, 'One load takes Parquet or text, not both. Append this file afterwards.');

  const instance = await openDuckDb({ folder: job.folder, ...ENGINE });
  const connection = await instance.connect();
  const interrupt = (): void => connection.interrupt();
  job.signal?.addEventListener('abort', interrupt);
  try {
    const notes = new Set<string>();
    const written = await (isParquet ? fromParquet : fromText)(connection, inputs, job, notes);
    const { columns, row_count, paths, units = [] } = written;
    const isOtherTable = job.existing?.some(({ name }) => !columns.some((column) => column.name === name));
    if (row_count === 0 && isOtherTable) throw badFile({ file: inputs[0]?.label }, NOTHING_ALIKE);
    const parts = await Promise.all(paths.map(async (path) => ({ path, bytes: (await fs.stat(path)).size })));
    const repeatedKeys = await describeRepeatedKeys(connection, written, job.hints?.primary_keys ?? []);
    return { columns, row_count, units, parts, notes: [...notes, ...repeatedKeys] };
  } finally {
    job.signal?.removeEventListener('abort', interrupt);
    connection.closeSync();
    instance.closeSync();
  }
}
