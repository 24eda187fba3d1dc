// Reads the body of an import. It accepts every format from which a table can be loaded, except Parquet.
import fs from 'node:fs/promises';
import path from 'node:path';
import { ApiError, invalidRequest } from '../../../base/errors.ts';
import { parseJson } from '../../../base/json.ts';
import { createScratchFolder } from '../../../base/scratch.ts';
import { decodeText, detectUnicodeEncoding } from '../../../base/text.ts';
import { findJsonLayout } from '../../../datasets/convert/formats/json/json-layout.ts';
import { splitJsonRows } from '../../../datasets/convert/formats/json/json-rows.ts';
import { openTable } from '../../../datasets/convert/formats/open-table.ts';
import { checkHeaderOptions } from '../../../datasets/convert/formats/read-header.ts';
import { checkSheetOption, type InspectedFile, inspectFile } from '../../../datasets/convert/input/input-file.ts';
import type { ConversionJob } from '../../../datasets/convert/job.ts';
import type { ReadOptions } from '../../../datasets/convert/options.ts';
import { type ImportLine, MAX_IMPORT_LINES, tooManyLines } from '../../../records/import-lines.ts';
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
  if (count > MAX_IMPORT_LINES) throw tooManyLines(count);
  return texts.flatMap((line, index) => (line ? [toJsonLine(index + 1, 'Line', line)] : []));
}

/** JSON is Unicode by its standard, so no code page is guessed for it. */
async function readJson(resource: Resource, input: InspectedFile, bytes: Buffer, notes: Set<string>) {
  const text = decodeText(bytes, 'The body');
  const file = { ...input, encoding: detectUnicodeEncoding(bytes), opening: text, isOpeningWholeFile: true };
  const layout = await findJsonLayout(file, { knownColumns: [...listFieldColumns(resource).keys()] }, notes);
  if (layout.kind === 'lines') return splitJsonLines(text);
  const lines: ImportLine[] = [];
  for await (const { rows } of splitJsonRows(file, layout)) {
    if (lines.length + rows.length > MAX_IMPORT_LINES) throw tooManyLines();
    lines.push(...rows.map((row) => toJsonLine(row.line, 'Item', row.text)));
  }
  return lines;
}

async function readLines(
  resource: Resource,
  body: Buffer,
  job: ConversionJob,
  notes: Set<string>,
): Promise<ImportLine[]> {
  if (body.length === 0) return [];
  checkHeaderOptions(job.options);
  const file = { path: path.join(job.folder, 'body'), maxUnpackedBytes: MAX_UNPACKED_BYTES };
  await fs.writeFile(file.path, body);
  const input = await inspectFile(file, job.folder);
  checkSheetOption([input], job.options.sheet);
  if (input.format === 'parquet') {
    throw invalidRequest('This is Parquet. Send records as JSON, CSV or an Excel workbook.');
  }
  if (input.format === 'text') {
    const bytes = await fs.readFile(input.path);
    const start = new TextDecoder(detectUnicodeEncoding(bytes)).decode(bytes).trimStart();
    if (start === '') return [];
    // JSON starts with a brace or a bracket. A bracket before a letter starts a CSV heading instead, as in `[Title]`.
    if (/^(?:\{|\[\s*[^\p{L}\s])/u.test(start)) return readJson(resource, input, bytes, notes);
  }
  return readTableLines(resource, await openTable(input, job, notes), job, notes);
}

/** The loader advises the option `types` at the end of a message, in a last clause or in a sentence of its own. */
const TYPES_CLAUSE = /(?:, or| and) set types=\S+ \(--types\)(?=\.$)/;
const TYPES_SENTENCE = / (?:If|To) [^."]*, set types=\S+ \(--types\)\.$/;

/**
 * Rewords a message of the table loader. An import says "Line 3" for "Row 3", and has no option `types`, since the
 * resource declares them.
 */
function rewordForImport(message: string): string {
  return message
    .replace(/^Row (?=\d)/, 'Line ')
    .replace(TYPES_CLAUSE, '')
    .replace(TYPES_SENTENCE, '');
}

function asImportError(error: unknown): unknown {
  if (!(error instanceof ApiError) || error.code !== 'INVALID_FILE') return error;
  const { row: line, column, option } = error.details ?? {};
  const message = rewordForImport(error.message);
  return invalidRequest(message, { line, column, option: option === 'types' ? undefined : option });
}

export async function readImportBody(resource: Resource, body: Buffer, options: ReadOptions): Promise<ImportBody> {
  const folder = createScratchFolder('import');
  const notes = new Set<string>();
  try {
    const job = { files: [], folder, options, existing: undefined, append: false };
    const lines = await readLines(resource, body, job, notes);
    if (lines.length === 0) throw invalidRequest('The body is empty of records. Send JSON Lines, a JSON array or CSV.');
    return { lines, notes: [...notes].map(rewordForImport) };
  } catch (error) {
    throw asImportError(error);
  } finally {
    await fs.rm(folder, { recursive: true, force: true });
  }
}
