import type { DuckDBConnection } from '@duckdb/node-api';
import type { ColumnUnit, DatasetColumn } from '../dataset.ts';
import { openTable } from './formats/open-table.ts';
import { type PlannedFile, planColumns } from './inference/plan-columns.ts';
import type { InspectedFile } from './input/input-file.ts';
import { type ConversionJob, typeMismatchError } from './job.ts';
import { PartWriter } from './parquet/part-writer.ts';
import type { TextRow, TextTable } from './rows.ts';
import { createCellConverter, isNullPlaceholder } from './values/cell-converter.ts';

export interface WrittenParts {
  readonly columns: readonly DatasetColumn[];
  readonly row_count: number;
  readonly paths: readonly string[];
  readonly units?: readonly ColumnUnit[];
}

function lineWriter(job: ConversionJob, { table, sources }: PlannedFile, columns: readonly DatasetColumn[]) {
  const fields = columns.map((column, index) => {
    const source = sources[index];
    return source && { column, position: source.position, convert: createCellConverter(column, source.spelling) };
  });
  return ({ line, cells, kinds }: TextRow): string => {
    let written = '#';
    for (const field of fields) {
      const text = field && cells[field.position];
      const value = text ? field.convert(text, kinds?.[field.position]) : '';
      if (field && text && value === undefined && !isNullPlaceholder(text)) {
        throw typeMismatchError(job, { file: table.label, row: line, column: field.column.name, text }, field.column);
      }
      written += `,${value ?? ''}`;
    }
    return `${written}\n`;
  };
}

/** CSV, TSV and JSON Lines. */
export async function convertTextFiles(
  connection: DuckDBConnection,
  inputs: readonly InspectedFile[],
  job: ConversionJob,
  notes: Set<string>,
): Promise<WrittenParts> {
  const total = inputs.reduce((sum, file) => sum + file.bytes, 0);
  const meter = (stage: 'reading' | 'converting') => {
    let read = 0;
    return (bytes: number): void => {
      job.signal?.throwIfAborted();
      read += bytes;
      job.onProgress?.(stage, read / total);
    };
  };

  const tables: TextTable[] = [];
  for (const input of inputs) tables.push(await openTable(input, job, notes));
  const { columns, units, files } = await planColumns(tables, job, notes, meter('reading'));

  const writer = new PartWriter(connection, job.folder, columns);
  const onRead = meter('converting');
  let row_count = 0;
  for (const file of files) {
    const lineOf = lineWriter(job, file, columns);
    for await (const rows of file.table.rows(onRead)) {
      await writer.write(rows.map(lineOf).join(''), rows.length);
      row_count += rows.length;
    }
  }
  return { columns, units, row_count, paths: await writer.finish() };
}
