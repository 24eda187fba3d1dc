import { randomBytes } from 'node:crypto';
import { crc32 } from 'node:zlib';

const checksum = (random: string): string => crc32(random).toString(16).padStart(8, '0');

/** Generates `slg_`, 64 random hex digits and their checksum. The prefix is public, and identifies the key in lists. */
export function newKeySecret(): { secret: string; prefix: string } {
  const random = randomBytes(32).toString('hex');
  return { secret: `slg_${random}${checksum(random)}`, prefix: random.slice(0, 8) };
}

/** Checks the format and checksum, which rejects typos and guesses without a read. It does not authenticate the key. */
export function isWellFormedKey(text: string): boolean {
  return /^slg_[0-9a-f]{72}$/.test(text) && checksum(text.slice(4, 68)) === text.slice(68);
}
