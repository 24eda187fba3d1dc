import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import {
  CopyObjectCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  NoSuchKey,
  NotFound,
  PutObjectCommand,
  S3ServiceException,
} from '@aws-sdk/client-s3';
import { mapConcurrently } from '../../base/concurrency.ts';
import type { Cloud } from '../settings.ts';
import { bodyStream, checkObjectSize, type ListedObject, listObjects, retryTransfer, s3Client } from './client.ts';

export { MAX_OBJECT_BYTES } from './client.ts';

const STREAM_BUFFER_BYTES = 2 ** 20;
const CONCURRENT_DELETES = 16;

function undefinedIfAbsent(error: unknown): undefined {
  if (error instanceof NoSuchKey || error instanceof NotFound) return undefined;
  throw error;
}

/** Reads and writes the objects of the data bucket. A read returns undefined if the object does not exist. */
export class DataBucket {
  readonly #cloud: Cloud;

  constructor(cloud: Cloud) {
    this.#cloud = cloud;
  }

  url(key: string): string {
    return `s3://${this.#cloud.setting('dataBucket')}/${key}`;
  }

  async head(key: string): Promise<{ bytes: number } | undefined> {
    const response = await s3Client(this.#cloud)
      .send(new HeadObjectCommand(this.#locate(key)))
      .catch(undefinedIfAbsent);
    return response && { bytes: response.ContentLength ?? 0 };
  }

  get(key: string): Promise<Buffer | undefined> {
    return retryTransfer(async () => {
      const body = await this.#open(key);
      return body && buffer(body);
    });
  }

  /** Returns the last `bytes` bytes of an object, or all of a shorter one. */
  tail(key: string, bytes: number): Promise<Buffer | undefined> {
    return retryTransfer(async () => {
      const body = await this.#open(key, `bytes=-${bytes}`);
      return body && buffer(body);
    }).catch((error: unknown) => {
      // S3 refuses any range on an empty object.
      if (error instanceof S3ServiceException && error.name === 'InvalidRange') return Buffer.alloc(0);
      throw error;
    });
  }

  /** Downloads an object, and returns false if it does not exist. The file appears complete or not at all. */
  download(key: string, file: string): Promise<boolean> {
    return retryTransfer(async () => {
      const body = await this.#open(key);
      if (!body) return false;
      const partialFile = `${file}.${randomUUID()}.part`;
      try {
        await pipeline(body, fs.createWriteStream(partialFile, { highWaterMark: STREAM_BUFFER_BYTES }));
        await fs.promises.rename(partialFile, file);
        return true;
      } finally {
        await fs.promises.rm(partialFile, { force: true });
      }
    });
  }

  async put(key: string, body: Uint8Array | string): Promise<void> {
    await s3Client(this.#cloud).send(
      new PutObjectCommand({ ...this.#locate(key), Body: typeof body === 'string' ? Buffer.from(body) : body }),
    );
  }

  async upload(key: string, file: string): Promise<void> {
    const { size } = await fs.promises.stat(file);
    checkObjectSize(key, size);
    await retryTransfer(async () => {
      const Body = fs.createReadStream(file, { highWaterMark: STREAM_BUFFER_BYTES });
      try {
        await s3Client(this.#cloud).send(new PutObjectCommand({ ...this.#locate(key), Body, ContentLength: size }));
      } finally {
        Body.destroy();
      }
    });
  }

  /** Copies an object within the bucket. Returns false if there is no object at `from`. */
  async copy(from: string, to: string): Promise<boolean> {
    const CopySource = `${this.#cloud.setting('dataBucket')}/${from.split('/').map(encodeURIComponent).join('/')}`;
    try {
      await s3Client(this.#cloud).send(new CopyObjectCommand({ ...this.#locate(to), CopySource }));
      return true;
    } catch (error) {
      if (error instanceof S3ServiceException && error.name === 'NoSuchKey') return false;
      throw error;
    }
  }

  /** Lists objects in the order of their keys' UTF-8 bytes. */
  list(prefix: string): AsyncIterable<ListedObject> {
    return listObjects(this.#cloud, { Bucket: this.#cloud.setting('dataBucket'), Prefix: prefix });
  }

  /** Deletes objects. A missing key is not an error. */
  async delete(keys: readonly string[]): Promise<void> {
    await mapConcurrently(keys, CONCURRENT_DELETES, (key) =>
      s3Client(this.#cloud).send(new DeleteObjectCommand(this.#locate(key))),
    );
  }

  #locate(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.#cloud.setting('dataBucket'), Key: key };
  }

  async #open(key: string, range?: string): Promise<IncomingMessage | undefined> {
    const response = await s3Client(this.#cloud)
      .send(new GetObjectCommand({ ...this.#locate(key), Range: range }))
      .catch(undefinedIfAbsent);
    return response && bodyStream(response, key);
  }
}
