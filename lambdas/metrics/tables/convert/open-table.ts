import { delimitedTable } from './delimited.ts';
import type { InspectedFile } from './input-file.ts';
import type { Conversion } from './job.ts';
import { jsonLinesTable, looksLikeJson } from './json-lines.ts';
import type { TextTable } from './rows.ts';
import { openText } from './text-file.ts';

/** Chooses the reader for a file that is not Parquet. */
export async function openTable(input: InspectedFile, job: Conversion, notes: Set<string>): Promise<TextTable> {
  const file = await openText(input, job.options.encoding, notes);
  return looksLikeJson(file.opening) ? jsonLinesTable(file, job.options) : delimitedTable(file, job.options, notes);
}
