import { createHash } from 'node:crypto';
import type { LogBucket } from '../../aws/s3/log-bucket.ts';

/**
 * To save memory, a key is held as a 128-bit hash: a tenth of its length, and too long for anyone to find a collision.
 */
const hashKey = (key: string): string => createHash('sha256').update(key).digest().toString('latin1', 0, 16);

/** Tracks which files the log bucket holds, and which of those a digest lists. */
export class LogFileInventory {
  readonly #isListed = new Map<string, boolean>();

  static async load(log: LogBucket): Promise<LogFileInventory> {
    const inventory = new LogFileInventory();
    for await (const { key } of log.list()) inventory.#isListed.set(hashKey(key), false);
    return inventory;
  }

  /** Records that a digest lists the file, and returns the file's state before this call. */
  markListed(key: string): 'absent' | 'unlisted' | 'listed' {
    const hash = hashKey(key);
    const wasListed = this.#isListed.get(hash);
    if (wasListed === undefined) return 'absent';
    this.#isListed.set(hash, true);
    return wasListed ? 'listed' : 'unlisted';
  }

  isListed(key: string): boolean {
    return this.#isListed.get(hashKey(key)) === true;
  }
}
