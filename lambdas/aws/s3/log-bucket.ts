import { createHash } from 'node:crypto';
import { GetObjectCommand, NoSuchKey, PutObjectCommand, S3ServiceException } from '@aws-sdk/client-s3';
import type { Cloud } from '../settings.ts';
import { bodyStream, type ListedObject, listObjects, retryTransfer, s3Client } from './client.ts';

/**
 * The bucket of the access log's files, or the bucket of their digests. This class never replaces or deletes an object.
 */
export class LogBucket {
  readonly #cloud: Cloud;
  readonly #name: string;

  constructor(cloud: Cloud, bucket: 'logBucket' | 'digestBucket') {
    this.#cloud = cloud;
    this.#name = cloud.setting(bucket);
  }

  /** Lists objects in the order of their keys' UTF-8 bytes. */
  list({ prefix, after }: { prefix?: string; after?: string } = {}): AsyncIterable<ListedObject> {
    return listObjects(this.#cloud, { Bucket: this.#name, Prefix: prefix, StartAfter: after });
  }

  /** Returns an object's first `maxBytes` bytes, or undefined if it does not exist. */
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

  /** Returns the hex SHA-256 of an object's stored bytes, or undefined if it does not exist. */
  sha256(key: string): Promise<string | undefined> {
    return this.#stream(key, async (body) => {
      const hash = createHash('sha256');
      for await (const chunk of body) hash.update(chunk);
      return hash.digest('hex');
    });
  }

  /** Writes a new object. Returns false if the key exists, or if another write to it is in progress. */
  async create(key: string, body: Buffer): Promise<boolean> {
    // A bucket with Object Lock refuses an upload that has no checksum.
    const ContentMD5 = createHash('md5').update(body).digest('base64');
    const command = new PutObjectCommand({ Bucket: this.#name, Key: key, Body: body, ContentMD5, IfNoneMatch: '*' });
    try {
      await s3Client(this.#cloud).send(command);
      return true;
    } catch (error) {
      const conflictErrors = ['PreconditionFailed', 'ConditionalRequestConflict'];
      if (error instanceof S3ServiceException && conflictErrors.includes(error.name)) return false;
      throw error;
    }
  }

  #stream<T>(key: string, consume: (body: AsyncIterable<Buffer>) => Promise<T>): Promise<T | undefined> {
    return retryTransfer(async () => {
      const response = await s3Client(this.#cloud).send(new GetObjectCommand({ Bucket: this.#name, Key: key }));
      return consume(bodyStream(response, key));
    }).catch((error: unknown) => {
      if (error instanceof NoSuchKey) return undefined;
      throw error;
    });
  }
}
