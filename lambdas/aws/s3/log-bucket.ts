import { createHash } from 'node:crypto';
import { GetObjectCommand, NoSuchKey, PutObjectCommand, S3ServiceException } from '@aws-sdk/client-s3';
import type { Cloud } from '../settings.ts';
import { bodyStream, type ListedObject, listObjects, retryTransfer, s3Client } from './client.ts';

/** The bucket of the log's files, or that of their digests. Nothing here replaces or deletes an object. */
export class LogBucket {
  readonly #cloud: Cloud;
  readonly #name: string;

  constructor(cloud: Cloud, bucket: 'logBucket' | 'digestBucket') {
    this.#cloud = cloud;
    this.#name = cloud.setting(bucket);
  }

  /** In the order of the keys' UTF-8 bytes. */
  list({ prefix, after }: { prefix?: string; after?: string } = {}): AsyncIterable<ListedObject> {
    return listObjects(this.#cloud, { Bucket: this.#name, Prefix: prefix, StartAfter: after });
  }

  /** The object's first `maxBytes` bytes. Undefined when there is no such object. */
  read(key: string, maxBytes: number): Promise<Buffer | undefined> {
    return this.#stream(key, async (body) => {
      const chunks: Buffer[] = [];
      let bytes = 0;
      for await (const chunk of body) {
        chunks.push(chunk);
        bytes += chunk.length;
        if (bytes > maxBytes) break;
      }
      return Buffer.concat(chunks, Math.min(bytes, maxBytes));
    });
  }

  /** In hex, of the bytes as they are stored. Undefined when there is no such object. */
  sha256(key: string): Promise<string | undefined> {
    return this.#stream(key, async (body) => {
      const hash = createHash('sha256');
      for await (const chunk of body) hash.update(chunk);
      return hash.digest('hex');
    });
  }

  /** False when the key is taken, or another write to it is under way. */
  async create(key: string, body: Buffer): Promise<boolean> {
    // A bucket with Object Lock refuses an upload that has no checksum.
    const ContentMD5 = createHash('md5').update(body).digest('base64');
    const command = new PutObjectCommand({ Bucket: this.#name, Key: key, Body: body, ContentMD5, IfNoneMatch: '*' });
    try {
      await s3Client(this.#cloud).send(command);
      return true;
    } catch (error) {
      const taken = ['PreconditionFailed', 'ConditionalRequestConflict'];
      if (error instanceof S3ServiceException && taken.includes(error.name)) return false;
      throw error;
    }
  }

  #stream<T>(key: string, consume: (body: AsyncIterable<Buffer>) => Promise<T>): Promise<T | undefined> {
    return retryTransfer(async () => {
      const found = await s3Client(this.#cloud).send(new GetObjectCommand({ Bucket: this.#name, Key: key }));
      return consume(bodyStream(found, key));
    }).catch((error: unknown) => {
      if (error instanceof NoSuchKey) return undefined;
      throw error;
    });
  }
}
