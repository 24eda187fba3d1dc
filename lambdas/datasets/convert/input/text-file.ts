import { MAX_ROW_CHARACTERS } from '../../limits.ts';
import { formatOption, invalidFile, prefixLocation } from '../file-errors.ts';
import { decodeFile, detectEncoding } from './encoding.ts';
import type { InspectedFile } from './input-file.ts';

const OPENING_LINES = 250;

export interface TextFile extends InspectedFile {
  readonly encoding: string;
  /** Enough of the file's start to detect the format and find the header. */
  readonly opening: string;
  readonly isOpeningWholeFile: boolean;
}

export async function openTextFile(
  file: InspectedFile,
  statedEncoding: string | undefined,
  notes: Set<string>,
): Promise<TextFile> {
  const location = { file: file.label };
  const encoding = await detectEncoding(file, statedEncoding);
  let opening = '';
  let isOpeningWholeFile = false;
  for await (const { text, bytes } of decodeFile(file, encoding)) {
    opening += text;
    isOpeningWholeFile = bytes === 0;
    const hasEnough = opening.length > 2 * MAX_ROW_CHARACTERS || opening.split(/\r\n?|\n/).length > OPENING_LINES;
    if (hasEnough) break;
  }
  // biome-ignore lint/suspicious/noControlCharactersInRegex: text has none of these
  if (/[\x01-\x08\x0e-\x19]/.test(opening.slice(0, 200))) {
    throw invalidFile(location, 'This is not CSV, TSV, JSON, an Excel workbook (.xlsx) or Parquet.');
  }
  if (/^\s*```/.test(opening)) {
    throw invalidFile({ ...location, row: 1 }, 'The file starts with a code fence (```). Remove it.');
  }
  if (/^\s*<(?:!doctype|html|\?xml|table)/i.test(opening)) {
    throw invalidFile(location, 'This is HTML or XML. Save it as CSV.');
  }
  if (encoding === 'windows-1252' && !statedEncoding) {
    notes.add(
      prefixLocation(
        location,
        `Read as Windows-1252. If letters come out wrong, set ${formatOption('encoding', 'NAME')}.`,
      ),
    );
  }
  return { ...file, encoding, opening, isOpeningWholeFile };
}
