import { delimitedTable } from './delimited.ts';
import type { InspectedFile } from './input-file.ts';
import { type Conversion, fixedColumns } from './job.ts';
import { findJsonLayout, looksLikeJson } from './json-layout.ts';
import { jsonTable } from './json-lines.ts';
import type { TextTable } from './rows.ts';
import { openText } from './text-file.ts';

/** Chooses the reader for a file that is not Parquet. */
export async function openTable(input: InspectedFile, job: Conversion, notes: Set<string>): Promise<TextTable> {
  // Only a workbook pays for loading the zip and XML readers.
  if (input.format === 'zip') return (await import('./workbook/sheet-table.ts')).sheetTable(input, job, notes);
  const file = await openText(input, job.options.encoding, notes);
  if (!looksLikeJson(file.opening)) return delimitedTable(file, job.options, notes);
  const knownColumns = fixedColumns(job)?.map(({ name }) => name) ?? [];
  const layout = await findJsonLayout(file, { knownColumns, signal: job.signal }, notes);
  return jsonTable(file, layout, job.options);
}
