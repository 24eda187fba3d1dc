import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { type ApiError, tooLarge } from '../../../base/errors.ts';
import { invalidFile } from '../file-errors.ts';

const CHUNK_BYTES = 256 * 1024;

export interface PackedFile {
  readonly path: string;
  readonly label?: string;
  readonly maxUnpackedBytes: number;
}

export function unpackedTooLargeError({ label, maxUnpackedBytes }: PackedFile): ApiError {
  return tooLarge(`${label ?? 'The file'}, once unpacked,`, maxUnpackedBytes);
}

function isZlibError(error: unknown): error is Error & { code: string } {
  return error instanceof Error && 'code' in error && String(error.code).startsWith('Z_');
}

/** Unpacks a gzip file into `folder`. It stops at the limit, whatever size the file claims to have. */
export async function gunzip(
  file: PackedFile,
  folder: string,
  signal: AbortSignal | undefined,
): Promise<{ path: string; bytes: number }> {
  const target = path.join(folder, `unpacked-${randomUUID()}`);
  let bytes = 0;
  async function* enforceLimit(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      signal?.throwIfAborted();
      bytes += chunk.length;
      if (bytes > file.maxUnpackedBytes) throw unpackedTooLargeError(file);
      yield chunk;
    }
  }
  try {
    const unpacker = createGunzip({ chunkSize: CHUNK_BYTES });
    await pipeline(fs.createReadStream(file.path), unpacker, enforceLimit, fs.createWriteStream(target));
  } catch (error) {
    if (bytes > file.maxUnpackedBytes) throw unpackedTooLargeError(file);
    if (!isZlibError(error)) throw error;
    const cause = error.code === 'Z_BUF_ERROR' ? 'is cut short' : `is damaged (${error.message})`;
    throw invalidFile({ file: file.label }, `This gzip file ${cause}. With curl, send a file as --data-binary @FILE.`);
  }
  return { path: target, bytes };
}
