import { createCipheriv, createDecipheriv } from 'node:crypto';
import { orderedIdPrefix } from '../base/ids.ts';
import { keyedDigest } from '../base/sealing.ts';
import type { TimeRange } from './time-range.ts';

/**
 * Returns a record's sort key: the id of the write that created it, then its line in that write. It is 16 bytes in hex.
 * A write's id starts with its time. For imported history, `createdAt` takes that time's place.
 */
export function recordPosition(writeId: string, line: number, createdAt?: string): string {
  const time = createdAt === undefined ? '' : orderedIdPrefix(createdAt);
  return time + writeId.slice(time.length) + line.toString(16).padStart(4, '0');
}

/** The latest time that the 12 hex digits at the start of a position can hold. */
const MAX_POSITION_TIME = 16 ** 12 - 1;

/** Returns the first and the last position that a record created within `range` can have. */
export function positionsWithin({ from, to }: TimeRange): [first: string, last: string] {
  const toPrefix = (time: number) => Math.min(Math.max(time, 0), MAX_POSITION_TIME).toString(16).padStart(12, '0');
  return [toPrefix(from).padEnd(32, '0'), toPrefix(to).padEnd(32, 'f')];
}

/**
 * Converts between a record's id and its position. The id is the encrypted position. So one read finds a record by id
 * in a table that is sorted by time, and the id reveals nothing about a `created_at` that the policy hides. A position
 * is exactly one AES block.
 */
export class RecordIds {
  readonly #key: Buffer;

  constructor(tenantSecret: string, resource: string) {
    this.#key = keyedDigest(tenantSecret, 'record ids', resource);
  }

  toId(position: string): string {
    return `rec_${createCipheriv('aes-256-ecb', this.#key, null).setAutoPadding(false).update(position, 'hex', 'hex')}`;
  }

  toPosition(id: string): string | undefined {
    if (!/^rec_[0-9a-f]{32}$/.test(id)) return undefined;
    return createDecipheriv('aes-256-ecb', this.#key, null).setAutoPadding(false).update(id.slice(4), 'hex', 'hex');
  }
}
