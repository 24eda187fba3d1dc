import { createPublicKey, type KeyObject } from 'node:crypto';

const PEM = /^-----BEGIN PUBLIC KEY-----([^-]+)-----END PUBLIC KEY-----$/;
/** What precedes an Ed25519 key's 32 bytes in SubjectPublicKeyInfo. */
const SPKI_HEAD = Buffer.from('302a300506032b6570032100', 'hex');

/**
 * The 32 bytes of an Ed25519 public key, given as PEM or as base64 of the DER or of the bytes alone. Node's own parser
 * is not asked, as it would take a private key too.
 */
export function parsePublicKey(text: string): Buffer | undefined {
  const base64 = PEM.exec(text.trim())?.[1]?.replace(/\s/g, '') ?? text.trim();
  if (!/^[\w+/-]+={0,2}$/.test(base64)) return undefined;
  const bytes = Buffer.from(base64, 'base64');
  const raw = bytes.subarray(0, SPKI_HEAD.length).equals(SPKI_HEAD) ? bytes.subarray(SPKI_HEAD.length) : bytes;
  return raw.length === 32 ? raw : undefined;
}

export function isSamePublicKey(one: string, other: string): boolean {
  const [a, b] = [parsePublicKey(one), parsePublicKey(other)];
  return a !== undefined && b !== undefined && a.equals(b);
}

export function createVerifyingKey(bytes: Buffer): KeyObject {
  return createPublicKey({ key: Buffer.concat([SPKI_HEAD, bytes]), format: 'der', type: 'spki' });
}
