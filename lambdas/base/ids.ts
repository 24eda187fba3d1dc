import { createHash, randomBytes } from 'node:crypto';

let latest = 0n;

/** 28 hex characters that sort by the time they were made: milliseconds, then randomness. */
export function newOrderedId(): string {
  const fresh = (BigInt(Date.now()) << 64n) | (randomBytes(8).readBigUInt64BE() >> 1n);
  latest = fresh > latest ? fresh : latest + 1n;
  return latest.toString(16).padStart(28, '0');
}

export function timeOfOrderedId(id: string): string {
  return new Date(Number.parseInt(id.slice(0, 12), 16)).toISOString();
}

/** Sorts before every ordered id that was made at or after `time`, and after every earlier one. */
export function orderedIdPrefix(time: string): string {
  return Math.max(0, Date.parse(time)).toString(16).padStart(12, '0');
}

export function newId(prefix: string): string {
  return `${prefix}_${newOrderedId()}`;
}

/** Whether `text` could have come from `newId`. Other text names nothing, and must not become a table key. */
export function isId(prefix: string, text: string): boolean {
  return text.startsWith(`${prefix}_`) && /^[0-9a-f]{28}$/.test(text.slice(prefix.length + 1));
}

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
