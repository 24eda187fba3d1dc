import { createCipheriv, createDecipheriv } from 'node:crypto';
import { keyedDigest } from '../base/sealing.ts';

/**
 * Returns a record's sort key: the id of the write that created it, then its line in that write. It is 16 bytes in hex.
 */
export function recordPosition(writeId: string, line: number): string {
  return writeId + line.toString(16).padStart(4, '0');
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
