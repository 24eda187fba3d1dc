// Reads the body of an import, in any of the formats in which a table can be loaded but Parquet.
import fs from 'node:fs/promises';
import path from 'node:path';
import { ApiError, invalid } from '../../../base/errors.ts';
import { parseJson } from '../../../base/json.ts';
import { scratchFolder } from '../../../base/scratch.ts';
import { decodeText, unicodeEncoding } from '../../../base/text.ts';
import { checkSheetOption, type InspectedFile, inspect } from '../../../datasets/convert/input-file.ts';
import type { Conversion } from '../../../datasets/convert/job.ts';
import { findJsonLayout } from '../../../datasets/convert/json-layout.ts';
import { splitJsonRows } from '../../../datasets/convert/json-rows.ts';
import { openTable } from '../../../datasets/convert/open-table.ts';
import type { ReadOptions } from '../../../datasets/convert/options.ts';
import { checkHeaderOptions } from '../../../datasets/convert/read-header.ts';
import { type ImportLine, MAX_LINES, tooManyLines } from '../../../records/import.ts';
import type { Resource } from '../../../records/resource.ts';
import { listFieldColumns } from './field-columns.ts';
import { readTableLines } from './table-lines.ts';

const MAX_UNPACKED_BYTES = 16 * 2 ** 20;

export interface ImportBody {
  readonly lines: readonly ImportLine[];
  /** What was assumed or left out. */
  readonly notes: readonly string[];
}

function toJsonLine(number: number, unit: ImportLine['unit'], text: string): ImportLine {
  return { number, unit, read: () => parseJson(text, 'It') };
}

function splitJsonLines(text: string): ImportLine[] {
  const texts = text.split(/\r\n|\r|\n/).map((line) => line.trim());
  const count = texts.filter(Boolean).length;
  if (count > MAX_LINES) throw tooManyLines(count);
  return texts.flatMap((line, index) => (line ? [toJsonLine(index + 1, 'Line', line)] : []));
}

/** JSON is Unicode by its standard, so no code page is guessed for it. */
async function readJson(resource: Resource, input: InspectedFile, bytes: Buffer, notes: Set<string>) {
  const text = decodeText(bytes, 'The body');
  const file = { ...input, encoding: unicodeEncoding(bytes), opening: text, isShort: true };
  const layout = await findJsonLayout(file, { knownColumns: [...listFieldColumns(resource).keys()] }, notes);
  if (layout.kind === 'lines') return splitJsonLines(text);
  const lines: ImportLine[] = [];
  for await (const { rows } of splitJsonRows(file, layout)) {
    if (lines.length + rows.length > MAX_LINES) throw tooManyLines();
    lines.push(...rows.map((row) => toJsonLine(row.line, 'Item', row.text)));
  }
  return lines;
}

async function readLines(resource: Resource, body: Buffer, job: Conversion, notes: Set<string>): Promise<ImportLine[]> {
  if (body.length === 0) return [];
  checkHeaderOptions(job.options);
  const file = { path: path.join(job.folder, 'body'), maxUnpackedBytes: MAX_UNPACKED_BYTES };
  await fs.writeFile(file.path, body);
  const input = await inspect(file, job.folder);
  checkSheetOption([input], job.options.sheet);
  if (input.format === 'parquet') throw invalid('This is Parquet. Send records as JSON, CSV or an Excel workbook.');
  if (input.format === 'text') {
    const bytes = await fs.readFile(input.path);
    const start = new TextDecoder(unicodeEncoding(bytes)).decode(bytes).trimStart();
    if (start === '') return [];
    // A heading may be in brackets, as in `[Title]`.
    if (/^(?:\{|\[\s*[^\p{L}\s])/u.test(start)) return readJson(resource, input, bytes, notes);
  }
  return readTableLines(resource, await openTable(input, job, notes), job, notes);
}

/** The loader's messages count rows, and an import's count lines. */
const inLines = (message: string): string => message.replace(/^Row (?=\d)/, 'Line ');

function asImportError(error: unknown): unknown {
  if (!(error instanceof ApiError) || error.code !== 'INVALID_FILE') return error;
  const { row: line, column, option } = error.details ?? {};
  // An import has no option `types`, since the resource declares them.
  const message = inLines(error.message).replace(/, or set types=.*$/, '.');
  return invalid(message, { line, column, option: option === 'types' ? undefined : option });
}

export async function readImportBody(resource: Resource, body: Buffer, options: ReadOptions): Promise<ImportBody> {
  const folder = scratchFolder('import');
  const notes = new Set<string>();
  try {
    const job = { files: [], folder, options, existing: undefined, append: false };
    const lines = await readLines(resource, body, job, notes);
    if (lines.length === 0) throw invalid('The body is empty of records. Send JSON Lines, a JSON array or CSV.');
    return { lines, notes: [...notes].map(inLines) };
  } catch (error) {
    throw asImportError(error);
  } finally {
    await fs.rm(folder, { recursive: true, force: true });
  }
}
