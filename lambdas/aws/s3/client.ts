import { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type GetObjectCommandOutput,
  type ListObjectsV2CommandInput,
  paginateListObjectsV2,
  S3Client,
  S3ServiceException,
} from '@aws-sdk/client-s3';
import { type Cloud, perCloud } from '../settings.ts';

/** The largest object that S3 accepts in one PUT. */
export const MAX_OBJECT_BYTES: number = 5 * 2 ** 30;

/** A large transfer can take any time, so only the time without traffic is limited. */
const S3_IDLE_MS = 20_000;

export const s3Client: (cloud: Cloud) => S3Client = perCloud(
  (cloud) =>
    new S3Client({
      ...cloud.connection,
      maxAttempts: 3,
      requestHandler: { connectionTimeout: 5000, socketTimeout: S3_IDLE_MS },
      // Without this, a presigned URL carries the checksum of an empty body, and S3 refuses the real body.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
    }),
);

export function checkObjectSize(key: string, bytes: number): void {
  if (!Number.isInteger(bytes) || bytes < 0 || bytes > MAX_OBJECT_BYTES) {
    throw new RangeError(`${key} cannot have ${bytes} bytes: an object holds from 0 to 5 GiB`);
  }
}

export interface ListedObject {
  readonly key: string;
  readonly bytes: number;
  readonly modified: Date;
}

export async function* listObjects(cloud: Cloud, input: ListObjectsV2CommandInput): AsyncIterable<ListedObject> {
  for await (const { Contents = [] } of paginateListObjectsV2({ client: s3Client(cloud) }, input)) {
    for (const { Key, Size = 0, LastModified } of Contents) {
      if (Key && LastModified) yield { key: Key, bytes: Size, modified: LastModified };
    }
  }
}

/** Returns an object's body as a stream, which fails if S3 stops sending. */
export function bodyStream({ Body }: GetObjectCommandOutput, key: string): IncomingMessage {
  if (!(Body instanceof IncomingMessage)) throw new Error(`S3 gave no stream for ${key}`);
  const stalled = (): Error => Object.assign(new Error(`S3 stopped sending ${key}`), { code: 'ETIMEDOUT' });
  return Body.complete ? Body : Body.setTimeout(S3_IDLE_MS, () => Body.destroy(stalled()));
}

const TRANSFER_ATTEMPTS = 3;
const BROKEN_CONNECTION = new Set(['ECONNRESET', 'EPIPE', 'ETIMEDOUT']);

function isTransient(error: unknown): boolean {
  if (error instanceof S3ServiceException) {
    return (error.$metadata.httpStatusCode ?? 0) >= 500 || error.name === 'RequestTimeout';
  }
  if (!(error instanceof Error)) return false;
  return error.name === 'TimeoutError' || ('code' in error && BROKEN_CONNECTION.has(String(error.code)));
}

/**
 * Retries a whole transfer after a transient error. The SDK cannot do this: it cannot send a stream twice, and it has
 * already returned when a response's body breaks off.
 */
export async function retryTransfer<T>(transfer: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await transfer();
    } catch (error) {
      if (attempt === TRANSFER_ATTEMPTS || !isTransient(error)) throw error;
    }
    await sleep(Math.random() * 200 * attempt);
  }
}
