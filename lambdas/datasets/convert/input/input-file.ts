import fs from 'node:fs/promises';
import { invalidRequest } from '../../../base/errors.ts';
import { computeMaxUnpackedBytes } from '../../limits.ts';
import { formatOption, invalidFile } from '../file-errors.ts';
import { gunzip } from './gunzip.ts';

export interface InputFile {
  readonly path: string;
  /** The name by which error messages refer to the file. */
  readonly label?: string;
  /** The most that the file may unpack to, if it is compressed. The default depends on its size. */
  readonly maxUnpackedBytes?: number;
}

export interface InspectedFile extends InputFile {
  readonly format: 'text' | 'parquet' | 'zip';
  readonly bytes: number;
  readonly maxUnpackedBytes: number;
  readonly firstBytes: Buffer;
}

const FIRST_BYTES = 4096;
const GZIP = '1f8b';
const ZIP = /^504b(?:0304|0506)/;
const TAR_MARK = { offset: 257, pattern: /^ustar(?:\0| {2}\0)/ };
/** The container of Office 97 files. Today's Excel uses it too, around a workbook that it has encrypted. */
const COMPOUND_FILE = 'd0cf11e0';
const FORM_UPLOAD = /^--[^\r\n]{1,200}\r\n(?:[\w-]+:[^\r\n]*\r\n)*content-disposition: *form-data/i;

const OTHER_FORMATS: readonly (readonly [signature: string, message: string])[] = [
  [GZIP, 'This file is compressed with gzip twice. Unpack it once.'],
  ['28b52ffd', 'This file is compressed with zstd. Unpack it first, or use gzip.'],
  ['fd377a585a00', 'This file is compressed with xz. Unpack it first, or use gzip.'],
  ['377abcaf271c', 'This is a 7z archive. Unpack it first.'],
  ['526172211a07', 'This is a RAR archive. Unpack it first.'],
  ['255044462d', 'This is a PDF, not a table.'],
  ['fffe0000', 'This file is in UTF-32. Save it as UTF-8.'],
];

async function readFirstBytes(path: string): Promise<Buffer> {
  const handle = await fs.open(path);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(FIRST_BYTES), 0, FIRST_BYTES, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}

/** If the file is in a format that cannot be read, returns a message that says what it is and what to do. */
function explainOtherFormat(firstBytes: Buffer): string | undefined {
  const hex = firstBytes.toString('hex', 0, 8);
  const text = firstBytes.toString('latin1');
  if (hex.startsWith(COMPOUND_FILE)) {
    return (
      'This is an Excel workbook in the old .xls format, or one that is encrypted with a password. ' +
      'Save it as .xlsx without a password, or as CSV.'
    );
  }
  if (FORM_UPLOAD.test(text)) {
    return (
      'The body is a form (multipart/form-data), as curl -F sends it. ' +
      'Send the file itself as the body: with curl, use --data-binary @FILE.'
    );
  }
  if (TAR_MARK.pattern.test(text.slice(TAR_MARK.offset))) return 'This is a tar archive. Unpack it first.';
  if (/^BZh\d1AY&SY/.test(text)) return 'This file is compressed with bzip2. Unpack it first, or use gzip.';
  return OTHER_FORMATS.find(([signature]) => hex.startsWith(signature))?.[1];
}

function detectFormat(firstBytes: Buffer): InspectedFile['format'] {
  if (ZIP.test(firstBytes.toString('hex', 0, 4))) return 'zip';
  const text = firstBytes.toString('latin1', 0, 8);
  // A text file's first heading may start with `PAR1` too, but no control byte follows it there.
  return text.startsWith('PAR1') && /[^\t\n\r -~]/.test(text) ? 'parquet' : 'text';
}

/**
 * Tells a file's format by its bytes, since names and media types are wrong too often. A gzip file is unpacked into
 * `folder`, and the result describes what it held.
 */
export async function inspectFile(file: InputFile, folder: string, signal?: AbortSignal): Promise<InspectedFile> {
  const location = { file: file.label };
  const stats = await fs.stat(file.path).catch(() => undefined);
  if (!stats) throw invalidFile(location, 'There is no such file.');
  if (!stats.isFile()) {
    throw invalidFile(location, 'This is a folder or a pipe. Give a file, as it is read more than once.');
  }

  const limited = { ...file, maxUnpackedBytes: file.maxUnpackedBytes ?? computeMaxUnpackedBytes(stats.size) };
  const isGzip = (await readFirstBytes(file.path)).toString('hex', 0, 2) === GZIP;
  const { path, bytes } = isGzip ? await gunzip(limited, folder, signal) : { path: file.path, bytes: stats.size };
  if (bytes === 0) throw invalidFile(location, 'The file is empty.');

  const firstBytes = await readFirstBytes(path);
  const refusal = explainOtherFormat(firstBytes);
  if (refusal) throw invalidFile(location, refusal);
  return { ...limited, path, bytes, format: detectFormat(firstBytes), firstBytes };
}

/** Refuses the option `sheet` if no file is a workbook, since the user has most likely sent the wrong file. */
export function checkSheetOption(files: readonly InspectedFile[], sheet: string | undefined): void {
  if (sheet === undefined || files.some(({ format }) => format === 'zip')) return;
  throw invalidRequest(`Only an Excel workbook has sheets. Leave out ${formatOption('sheet', 'NAME')}.`, {
    option: 'sheet',
  });
}
