import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { flushFolder, moveDurably, undefinedIfMissing } from './durable-file.ts';
import { ServiceError } from './json-protocol.ts';

export interface StoredObject {
  readonly key: string;
  readonly file: string;
}

interface ObjectStoreOptions {
  readonly root: string;
  /** The folder for objects that are still being written. It must be on the same file system as `root`. */
  readonly scratch: string;
  readonly buckets: readonly string[];
}

const MAX_KEY_BYTES = 1024;
const MAX_NAME_BYTES = 255;

const isFileName = (name: string): boolean =>
  !/^\.{0,2}$|[\\\0]/.test(name) && Buffer.byteLength(name) <= MAX_NAME_BYTES;

const notAFileError = (key: string): ServiceError =>
  new ServiceError('NotImplemented', `The key ${key} cannot be kept as a file.`, 400);

/** S3's stand-in: a folder for each bucket and a file for each object. As in S3, an object is whole or absent. */
export class ObjectStore {
  readonly #options: ObjectStoreOptions;
  #lastChange: Promise<unknown> = Promise.resolve();

  constructor(options: ObjectStoreOptions) {
    this.#options = options;
  }

  /** If reading the body throws, the key is left as it was. */
  put(bucket: string, key: string, body: Uint8Array | AsyncIterable<Uint8Array>): Promise<void> {
    return this.#create(bucket, key, (unfinished) => fs.writeFile(unfinished, body, { flush: true }));
  }

  copy(source: string, bucket: string, key: string): Promise<void> {
    return this.#create(bucket, key, (unfinished) => fs.copyFile(source, unfinished, fs.constants.COPYFILE_FICLONE));
  }

  async delete(bucket: string, key: string): Promise<void> {
    const file = this.resolveFile(bucket, key);
    await this.#serialize(async () => {
      if (!(await fs.stat(file).catch(undefinedIfMissing))?.isFile()) return;
      await fs.rm(file);
      let folder = path.dirname(file);
      const removeIfEmpty = () =>
        fs.rmdir(folder).then(
          () => true,
          () => false,
        );
      while (folder !== this.#resolveBucket(bucket) && (await removeIfEmpty())) folder = path.dirname(folder);
      await flushFolder(folder);
    });
  }

  async list(bucket: string, prefix: string): Promise<StoredObject[]> {
    const names = prefix.split('/').slice(0, -1);
    const folder = path.join(this.#resolveBucket(bucket), ...names);
    if (!names.every(isFileName)) return [];
    const objects = await listObjectsUnder(folder, prefix.slice(0, prefix.lastIndexOf('/') + 1));
    return objects.filter(({ key }) => key.startsWith(prefix));
  }

  /** Returns the path of the object's file, whether or not it exists. */
  resolveFile(bucket: string, key: string): string {
    const folder = this.#resolveBucket(bucket);
    if (Buffer.byteLength(key) > MAX_KEY_BYTES) throw new ServiceError('KeyTooLongError', 'The key is too long.');
    const names = key.split('/');
    if (!names.every(isFileName)) throw notAFileError(key);
    return path.join(folder, ...names);
  }

  #resolveBucket(bucket: string): string {
    if (this.#options.buckets.includes(bucket)) return path.join(this.#options.root, bucket);
    throw new ServiceError('NoSuchBucket', `The bucket ${bucket} does not exist.`, 404);
  }

  async #create(bucket: string, key: string, write: (unfinished: string) => Promise<void>): Promise<void> {
    const file = this.resolveFile(bucket, key);
    const unfinished = path.join(this.#options.scratch, randomUUID());
    try {
      await write(unfinished);
      await this.#serialize(() => moveDurably(unfinished, file)).catch((error: NodeJS.ErrnoException) => {
        // S3 can hold both `a` and `a/b`, but a file system cannot.
        throw ['EEXIST', 'EISDIR', 'ENOTDIR'].includes(error.code ?? '') ? notAFileError(key) : error;
      });
    } finally {
      await fs.rm(unfinished, { force: true });
    }
  }

  /**
   * Runs changes one at a time. A delete removes the folders that it empties, and must not remove one that a put has
   * just made.
   */
  #serialize(change: () => Promise<void>): Promise<void> {
    const done = this.#lastChange.then(change);
    this.#lastChange = done.catch(() => undefined);
    return done;
  }
}

/** Reads one folder at a time, because a recursive read would fail if a folder were removed meanwhile. */
async function listObjectsUnder(folder: string, folderKey: string): Promise<StoredObject[]> {
  const entries = (await fs.readdir(folder, { withFileTypes: true }).catch(undefinedIfMissing)) ?? [];
  const nested = entries.map((entry) => {
    const file = path.join(folder, entry.name);
    const key = folderKey + entry.name;
    return entry.isDirectory() ? listObjectsUnder(file, `${key}/`) : [{ key, file }];
  });
  return (await Promise.all(nested)).flat();
}
