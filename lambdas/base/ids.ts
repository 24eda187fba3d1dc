import { createHash, randomBytes } from 'node:crypto';

let lastId = 0n;

/** Generates 28 hex digits that sort by creation time: 12 for the milliseconds, and 16 random ones. */
export function newOrderedId(): string {
  const candidate = (BigInt(Date.now()) << 64n) | (randomBytes(8).readBigUInt64BE() >> 1n);
  // Ids from one process always increase, even within a millisecond or when the clock goes back.
  lastId = candidate > lastId ? candidate : lastId + 1n;
  return lastId.toString(16).padStart(28, '0');
}

/** Returns when an ordered id was created, in ISO 8601. */
export function timeOfOrderedId(id: string): string {
  return new Date(Number.parseInt(id.slice(0, 12), 16)).toISOString();
}

/** Returns text that sorts before every ordered id created at or after `time`, and after every earlier one. */
export function orderedIdPrefix(time: string): string {
  return Math.max(0, Date.parse(time)).toString(16).padStart(12, '0');
}

export function newId(prefix: string): string {
  return `${prefix}_${newOrderedId()}`;
}

/** Whether `text` could have come from `newId`. Check this before using a caller's text as a table key. */
export function isId(prefix: string, text: string): boolean {
  return text.startsWith(`${prefix}_`) && /^[0-9a-f]{28}$/.test(text.slice(prefix.length + 1));
}

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
