import { DataBucket } from '../../aws/s3/data-bucket.ts';
import type { Cloud } from '../../aws/settings.ts';
import { ApiError } from '../../base/errors.ts';
import { overLimit } from '../../compiler/errors.ts';
import { tableName } from '../../compiler/sql/walk.ts';
import type { ParquetFile } from '../../datasets/dataset.ts';
import { runOnAthena } from '../engines/athena.ts';
import { exportFromDuckDb, runOnDuckDb } from '../engines/duckdb.ts';
import type { Deadline } from '../engines/engine.ts';
import { runStatement } from '../execution/executor.ts';
import type { Statement } from '../execution/statement.ts';
import { MAX_DUCKDB_BYTES } from '../settings.ts';
import type { BuiltRollup } from '../tables/rollup-state.ts';
import type { RollupBuildPlan } from './status.ts';

/** A rollup's files are all listed in one item, which every query reads. */
const MAX_FILES = 200;

async function writeRollupFiles(
  cloud: Cloud,
  rows: Statement,
  folder: string,
  deadline: Deadline,
): Promise<ParquetFile[]> {
  const objects = new DataBucket(cloud);
  if (rows.engine === 'duckdb') {
    await exportFromDuckDb(cloud, rows.forDuckDb(), deadline, (file) => objects.upload(`${folder}rows.parquet`, file));
  } else {
    await runOnAthena(cloud, rows.forAthena(objects.url(folder)), deadline);
  }
  // Athena names its files itself, and writes none for no rows.
  const files: ParquetFile[] = [];
  for await (const { key, bytes } of objects.list(folder)) files.push({ key, bytes });
  return files;
}

/** Writes a rollup into `folder`, which must be new, and reads it back as a query will. */
export async function buildRollup(
  cloud: Cloud,
  { rows, extraRows, columns }: RollupBuildPlan,
  folder: string,
  deadline: Deadline,
): Promise<Pick<BuiltRollup, 'columns' | 'files' | 'row_count'>> {
  if (extraRows && (await runStatement(cloud, extraRows, deadline))[0]?.[0] !== 0) {
    const tables = extraRows.tables.map(tableName).join(', ');
    throw new ApiError(
      'DATA_MISMATCH',
      `A join that the model declares to-one finds several rows. Look for repeated keys among ${tables}.`,
    );
  }
  const files = await writeRollupFiles(cloud, rows, folder, deadline);
  if (files.length === 0) return { columns, files, row_count: 0 };
  if (files.length > MAX_FILES || files.reduce((sum, { bytes }) => sum + bytes, 0) > MAX_DUCKDB_BYTES) {
    const message = `The rollup is over the limit of ${MAX_DUCKDB_BYTES / 2 ** 20} MB or ${MAX_FILES} files. Give it fewer dimensions.`;
    throw overLimit(message, { limit_bytes: MAX_DUCKDB_BYTES });
  }
  const [counted] = await runOnDuckDb(cloud, { files, sql: (read) => `SELECT count(*) FROM ${read(files)}` }, deadline);
  return { columns, files, row_count: Number(counted?.[0]) };
}
