import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { detectUnicodeEncoding } from '../../../base/text.ts';
import { formatOption, invalidFile } from '../file-errors.ts';
import type { InspectedFile } from './input-file.ts';

/** Chunks are small enough that their rows are garbage-collected early, which keeps the heap flat. */
const CHUNK_BYTES = 64 * 1024;
/** This many non-ASCII bytes are enough to guess a code page, and counting them is slow. */
const ENOUGH_HIGH_BYTES = 4 * 2 ** 20;

const UTF8_CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
/** Bytes that Windows-1252 lacks or hardly uses, and that start characters in East Asian encodings. */
const NOT_WESTERN = /[\x81\x83\x88\x8d\x8f\x90\x9d]/;

export const ENCODING_ADVICE: string = `Save it as UTF-8, or set ${formatOption('encoding', 'windows-1251, shift_jis or the like')}.`;

function readChunks(file: InspectedFile): AsyncIterable<Buffer> {
  return fs.createReadStream(file.path, { highWaterMark: CHUNK_BYTES });
}

async function isAllUtf8(file: InspectedFile): Promise<boolean> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of readChunks(file)) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    // The last character may be cut in two, so it waits for the next chunk.
    let end = bytes.length - 1;
    while (end > 0 && end > bytes.length - 4 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
    if (!isUtf8(bytes.subarray(0, end))) return false;
    rest = bytes.subarray(end);
  }
  return isUtf8(rest);
}

/** Guesses by runs of non-ASCII bytes. Western text has one or two at a time, and other scripts fill whole words. */
async function guessCodePage(file: InspectedFile): Promise<'windows-1252' | 'utf-8'> {
  const bytes = { high: 0, foreign: 0, utf8: 0 };
  for await (const chunk of readChunks(file)) {
    for (const [run] of chunk.toString('latin1').matchAll(/[\x80-\xff]+/g)) {
      bytes.high += run.length;
      if (run.length > 2 || NOT_WESTERN.test(run)) bytes.foreign += run.length;
      if (run.replace(UTF8_CHARACTER, '') === '') bytes.utf8 += run.length;
    }
    if (bytes.high > ENOUGH_HIGH_BYTES) break;
  }
  // Any other file is read as UTF-8, which fails at the first invalid byte, so the error can say where that is.
  return bytes.foreign * 5 < bytes.high && bytes.utf8 * 100 < bytes.high ? 'windows-1252' : 'utf-8';
}

/** Detects a file's encoding. A byte-order mark takes precedence over `statedEncoding`. */
export async function detectEncoding(file: InspectedFile, statedEncoding: string | undefined): Promise<string> {
  if (/^(efbbbf|fffe|feff)/.test(file.firstBytes.toString('hex'))) return detectUnicodeEncoding(file.firstBytes);
  if (statedEncoding) return statedEncoding;
  const unicode = detectUnicodeEncoding(file.firstBytes);
  return unicode !== 'utf-8' || (await isAllUtf8(file)) ? unicode : guessCodePage(file);
}

/** Replaces bytes that could not be decoded. It is a lone surrogate, which no decoder produces from valid input. */
export const UNDECODABLE = '\ud800';

export interface TextChunk {
  readonly text: string;
  readonly bytes: number;
}

/**
 * Decodes a file in chunks, ending with a chunk of 0 bytes. Invalid bytes become `UNDECODABLE`, so that a caller who
 * knows the row and column can report them.
 */
export async function* decodeFile(file: InspectedFile, encoding: string): AsyncGenerator<TextChunk> {
  // Without `stream`, Node 20 reads Windows-1252 as Latin-1, and loses the euro sign.
  const strict = new TextDecoder(encoding, { fatal: true });
  const lenient = new TextDecoder(encoding);
  let hasFailed = false;
  const decodeChunk = (chunk?: Buffer): string => {
    const text = lenient.decode(chunk, { stream: chunk !== undefined });
    try {
      if (!hasFailed) strict.decode(chunk, { stream: chunk !== undefined });
    } catch {
      hasFailed = true;
    }
    return hasFailed ? text.replaceAll('\ufffd', UNDECODABLE) : text;
  };
  let total = 0;
  for await (const chunk of readChunks(file)) {
    total += chunk.length;
    yield { text: decodeChunk(chunk), bytes: chunk.length };
  }
  if (total !== file.bytes) throw invalidFile({ file: file.label }, 'The file changed while it was being read.');
  yield { text: decodeChunk(), bytes: 0 };
}
