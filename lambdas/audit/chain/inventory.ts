import { createHash } from 'node:crypto';
import type { LogBucket } from '../../aws/s3/log-bucket.ts';

/** 128 bits stand for a key: a tenth of its length, and too many for anyone to find a second key that has them. */
const markOf = (key: string): string => createHash('sha256').update(key).digest().toString('latin1', 0, 16);

/** Which files the log's bucket holds, and which of them a digest has listed. */
export class LogFileInventory {
  readonly #isListed = new Map<string, boolean>();

  static async load(log: LogBucket): Promise<LogFileInventory> {
    const inventory = new LogFileInventory();
    for await (const { key } of log.list()) inventory.#isListed.set(markOf(key), false);
    return inventory;
  }

  /** Notes that a digest lists the file, and says what was known of it until now. */
  markListed(key: string): 'absent' | 'unlisted' | 'listed' {
    const mark = markOf(key);
    const was = this.#isListed.get(mark);
    if (was === undefined) return 'absent';
    this.#isListed.set(mark, true);
    return was ? 'listed' : 'unlisted';
  }

  isListed(key: string): boolean {
    return this.#isListed.get(markOf(key)) === true;
  }
}
