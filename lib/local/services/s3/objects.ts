import { createHash } from 'node:crypto';
import fs from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { MAX_OBJECT_BYTES } from '../../../../lambdas/aws/s3/client.ts';
import { undefinedIfMissing } from '../durable-file.ts';
import { ServiceError } from '../json-protocol.ts';
import type { ObjectStore } from '../object-store.ts';
import { sendXml } from './xml.ts';

export interface ObjectRequest {
  readonly store: ObjectStore;
  readonly bucket: string;
  readonly key: string;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
}

const noSuchKey = (): ServiceError => new ServiceError('NoSuchKey', 'The specified key does not exist.', 404);

/** Streams the body, and throws at its end if it does not match its signed SHA-256 or its Content-MD5. */
async function* readVerifiedBody(request: IncomingMessage): AsyncIterable<Uint8Array> {
  const expectedSha256 = request.headers['x-amz-content-sha256'] ?? 'UNSIGNED-PAYLOAD';
  const sha256 = expectedSha256 === 'UNSIGNED-PAYLOAD' ? undefined : createHash('sha256');
  const expectedMd5 = request.headers['content-md5'];
  const md5 = expectedMd5 === undefined ? undefined : createHash('md5');
  for await (const chunk of request) {
    sha256?.update(chunk);
    md5?.update(chunk);
    yield chunk;
  }
  if (sha256 && sha256.digest('hex') !== expectedSha256) {
    throw new ServiceError('XAmzContentSHA256Mismatch', 'The body does not match its x-amz-content-sha256.');
  }
  if (md5 && md5.digest('base64') !== expectedMd5) {
    throw new ServiceError('BadDigest', 'The body does not match its Content-MD5.');
  }
}

/**
 * The latest conditional write to each file. Only one process uses the state folder, so queueing them in memory is
 * enough.
 */
const conditionalWrites = new Map<string, Promise<unknown>>();

async function putIfAbsent(store: ObjectStore, bucket: string, key: string, body: AsyncIterable<Uint8Array>) {
  const file = store.resolveFile(bucket, key);
  const write = Promise.allSettled([conditionalWrites.get(file)]).then(async () => {
    const isTaken = (await fs.stat(file).catch(undefinedIfMissing))?.isFile();
    if (isTaken) throw new ServiceError('PreconditionFailed', 'The key is taken.', 412);
    await store.put(bucket, key, body);
  });
  conditionalWrites.set(file, write);
  await write.finally(() => {
    if (conditionalWrites.get(file) === write) conditionalWrites.delete(file);
  });
}

export async function putObject({ store, bucket, key, request, response }: ObjectRequest): Promise<void> {
  const length = request.headers['content-length'];
  if (length === undefined) throw new ServiceError('MissingContentLength', 'A PUT needs a Content-Length.', 411);
  if (Number(length) > MAX_OBJECT_BYTES) throw new ServiceError('EntityTooLarge', 'One PUT may hold 5 GiB at most.');
  const condition = request.headers['if-none-match'];
  if (condition === undefined) await store.put(bucket, key, readVerifiedBody(request));
  else if (condition === '*') await putIfAbsent(store, bucket, key, readVerifiedBody(request));
  else throw new ServiceError('NotImplemented', 'On a PUT, if-none-match can only be *.');
  response.end();
}

export async function copyObject({ store, bucket, key, request, response }: ObjectRequest): Promise<void> {
  const [, fromBucket = '', fromKey = ''] =
    /^\/?([^/]+)\/([^?]+)$/.exec(`${request.headers['x-amz-copy-source']}`) ?? [];
  if (!fromKey) throw new ServiceError('InvalidArgument', 'The copy source must be a bucket and a key.');
  const source = store.resolveFile(fromBucket, decodeURIComponent(fromKey));
  if (!(await fs.stat(source).catch(undefinedIfMissing))?.isFile()) throw noSuchKey();
  if (source === store.resolveFile(bucket, key)) {
    throw new ServiceError('InvalidRequest', 'An object cannot be copied to itself.');
  }
  await store.copy(source, bucket, key);
  sendXml(response, 200, 'CopyObjectResult', { LastModified: new Date().toISOString() });
}

function findRangeStart(range: string | undefined, size: number): number {
  if (range === undefined) return 0;
  const suffix = /^bytes=-(\d+)$/.exec(range)?.[1];
  if (!suffix) throw new ServiceError('NotImplemented', 'The stand-in has only ranges of the form bytes=-N.');
  if (size === 0 || Number(suffix) === 0) throw new ServiceError('InvalidRange', 'The range is not satisfiable.', 416);
  return Math.max(0, size - Number(suffix));
}

/** Serves GetObject and HeadObject. The open file stays the same object even if its key is replaced meanwhile. */
export async function getObject({ store, bucket, key, request, response }: ObjectRequest): Promise<void> {
  const handle = await fs.open(store.resolveFile(bucket, key)).catch(undefinedIfMissing);
  try {
    const stats = await handle?.stat();
    if (!handle || !stats?.isFile()) throw noSuchKey();
    const { range } = request.headers;
    const start = findRangeStart(range, stats.size);
    response.writeHead(range ? 206 : 200, {
      'Content-Length': stats.size - start,
      'Last-Modified': stats.mtime.toUTCString(),
      ...(range && { 'Content-Range': `bytes ${start}-${stats.size - 1}/${stats.size}` }),
    });
    if (request.method === 'HEAD') response.end();
    else await pipeline(handle.createReadStream({ start, highWaterMark: 2 ** 20 }), response);
  } finally {
    await handle?.close();
  }
}

export async function deleteObject({ store, bucket, key, response }: ObjectRequest): Promise<void> {
  await store.delete(bucket, key);
  response.writeHead(204).end();
}
