import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { detectUnicodeEncoding } from '../../../base/text.ts';
import { formatOption, invalidFile } from '../file-errors.ts';
import type { InspectedFile } from './input-file.ts';

/** Small enough that the rows of one chunk die young, which keeps the heap flat. */
const CHUNK_BYTES = 64 * 1024;
/** So many bytes above ASCII settle the guess of a code page, and counting them is slow. */
const ENOUGH_HIGH_BYTES = 4 * 2 ** 20;

const UTF8_CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
/** Bytes that Windows-1252 lacks or hardly uses, and that start characters in East Asian encodings. */
const NOT_WESTERN = /[\x81\x83\x88\x8d\x8f\x90\x9d]/;

export const ENCODING_ADVICE: string = `Save it as UTF-8, or set ${formatOption('encoding', 'windows-1251, shift_jis or the like')}.`;

function chunksOf(file: InspectedFile): AsyncIterable<Buffer> {
  return fs.createReadStream(file.path, { highWaterMark: CHUNK_BYTES });
}

async function isAllUtf8(file: InspectedFile): Promise<boolean> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunksOf(file)) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    // The last character may be cut in two, so it waits for the next chunk.
    let end = bytes.length - 1;
    while (end > 0 && end > bytes.length - 4 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
    if (!isUtf8(bytes.subarray(0, end))) return false;
    rest = bytes.subarray(end);
  }
  return isUtf8(rest);
}

/** Western text has its accents one or two at a time. Other scripts fill whole words with such bytes. */
async function guessCodePage(file: InspectedFile): Promise<'windows-1252' | 'utf-8'> {
  const bytes = { high: 0, foreign: 0, utf8: 0 };
  for await (const chunk of chunksOf(file)) {
    for (const [run] of chunk.toString('latin1').matchAll(/[\x80-\xff]+/g)) {
      bytes.high += run.length;
      if (run.length > 2 || NOT_WESTERN.test(run)) bytes.foreign += run.length;
      if (run.replace(UTF8_CHARACTER, '') === '') bytes.utf8 += run.length;
    }
    if (bytes.high > ENOUGH_HIGH_BYTES) break;
  }
  // Anything else is read as UTF-8, which stops at the first byte that is not, and so names its place.
  return bytes.foreign * 5 < bytes.high && bytes.utf8 * 100 < bytes.high ? 'windows-1252' : 'utf-8';
}

/** A byte-order mark outranks `stated`. */
export async function detectEncoding(file: InspectedFile, stated: string | undefined): Promise<string> {
  if (/^(efbbbf|fffe|feff)/.test(file.firstBytes.toString('hex'))) return detectUnicodeEncoding(file.firstBytes);
  if (stated) return stated;
  const unicode = detectUnicodeEncoding(file.firstBytes);
  return unicode !== 'utf-8' || (await isAllUtf8(file)) ? unicode : guessCodePage(file);
}

/** Stands in the text for the first bytes that could not be decoded. No decoder gives half a surrogate pair. */
export const UNDECODABLE = '\ud800';

export interface TextChunk {
  readonly text: string;
  readonly bytes: number;
}

/** Where bytes do not decode, the text has UNDECODABLE, so that whoever knows the row and column can report them. */
export async function* decodeFile(file: InspectedFile, encoding: string): AsyncGenerator<TextChunk> {
  // Without `stream`, Node 20 reads Windows-1252 as Latin-1, and loses the euro sign.
  const [strict, lenient] = [new TextDecoder(encoding, { fatal: true }), new TextDecoder(encoding)];
  let damaged = false;
  const textOf = (chunk?: Buffer): string => {
    const text = lenient.decode(chunk, { stream: chunk !== undefined });
    try {
      if (!damaged) strict.decode(chunk, { stream: chunk !== undefined });
    } catch {
      damaged = true;
    }
    return damaged ? text.replaceAll('\ufffd', UNDECODABLE) : text;
  };
  let total = 0;
  for await (const chunk of chunksOf(file)) {
    total += chunk.length;
    yield { text: textOf(chunk), bytes: chunk.length };
  }
  if (total !== file.bytes) throw invalidFile({ file: file.label }, 'The file changed while it was being read.');
  yield { text: textOf(), bytes: 0 };
}
