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

function undefinedIfAbsent(error: unknown): undefined {
  if (error instanceof NoSuchKey || error instanceof NotFound) return undefined;
  throw error;
}

/** The objects of the data bucket. */
export class DataBucket {
  readonly #cloud: Cloud;

  constructor(cloud: Cloud) {
    this.#cloud = cloud;
  }

  url(key: string): string {
    return `s3://${this.#cloud.setting('dataBucket')}/${key}`;
  }

  async head(key: string): Promise<{ bytes: number } | undefined> {
    const found = await s3Client(this.#cloud)
      .send(new HeadObjectCommand(this.#at(key)))
      .catch(undefinedIfAbsent);
    return found && { bytes: found.ContentLength ?? 0 };
  }

  get(key: string): Promise<Buffer | undefined> {
    return retryTransfer(async () => {
      const body = await this.#open(key);
      return body && buffer(body);
    });
  }

  /** The last `bytes` bytes, or the whole of a shorter object. */
  tail(key: string, bytes: number): Promise<Buffer | undefined> {
    return retryTransfer(async () => {
      const body = await this.#open(key, `bytes=-${bytes}`);
      return body && buffer(body);
    }).catch((error: unknown) => {
      // No range fits an empty object.
      if (error instanceof S3ServiceException && error.name === 'InvalidRange') return Buffer.alloc(0);
      throw error;
    });
  }

  /** False when there is no such object. The file appears whole or not at all. */
  download(key: string, file: string): Promise<boolean> {
    return retryTransfer(async () => {
      const body = await this.#open(key);
      if (!body) return false;
      const unfinished = `${file}.${randomUUID()}.part`;
      try {
        await pipeline(body, fs.createWriteStream(unfinished, { highWaterMark: 2 ** 20 }));
        await fs.promises.rename(unfinished, file);
        return true;
      } finally {
        await fs.promises.rm(unfinished, { force: true });
      }
    });
  }

  async put(key: string, body: Uint8Array | string): Promise<void> {
    await s3Client(this.#cloud).send(
      new PutObjectCommand({ ...this.#at(key), Body: typeof body === 'string' ? Buffer.from(body) : body }),
    );
  }

  async upload(key: string, file: string): Promise<void> {
    const { size } = await fs.promises.stat(file);
    checkObjectSize(key, size);
    await retryTransfer(async () => {
      const Body = fs.createReadStream(file, { highWaterMark: 2 ** 20 });
      try {
        await s3Client(this.#cloud).send(new PutObjectCommand({ ...this.#at(key), Body, ContentLength: size }));
      } finally {
        Body.destroy();
      }
    });
  }

  /** Within S3. False when there is no object at `from`. */
  async copy(from: string, to: string): Promise<boolean> {
    const CopySource = `${this.#cloud.setting('dataBucket')}/${from.split('/').map(encodeURIComponent).join('/')}`;
    try {
      await s3Client(this.#cloud).send(new CopyObjectCommand({ ...this.#at(to), CopySource }));
      return true;
    } catch (error) {
      if (error instanceof S3ServiceException && error.name === 'NoSuchKey') return false;
      throw error;
    }
  }

  /** In the order of the keys' UTF-8 bytes. */
  list(prefix: string): AsyncIterable<ListedObject> {
    return listObjects(this.#cloud, { Bucket: this.#cloud.setting('dataBucket'), Prefix: prefix });
  }

  /** A key that is already gone is no error. */
  async delete(keys: readonly string[]): Promise<void> {
    await mapConcurrently(keys, 16, (key) => s3Client(this.#cloud).send(new DeleteObjectCommand(this.#at(key))));
  }

  #at(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.#cloud.setting('dataBucket'), Key: key };
  }

  async #open(key: string, range?: string): Promise<IncomingMessage | undefined> {
    const found = await s3Client(this.#cloud)
      .send(new GetObjectCommand({ ...this.#at(key), Range: range }))
      .catch(undefinedIfAbsent);
    return found && bodyStream(found, key);
  }
}
