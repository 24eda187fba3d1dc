import { createPublicKey, type KeyObject } from 'node:crypto';

const PEM = /^-----BEGIN PUBLIC KEY-----([^-]+)-----END PUBLIC KEY-----$/;
/** The bytes that precede an Ed25519 key in the SubjectPublicKeyInfo format. */
const SPKI_HEAD = Buffer.from('302a300506032b6570032100', 'hex');

/**
 * Returns the 32 bytes of an Ed25519 public key, or undefined if `text` is not one. The key may be PEM, base64 of the
 * DER, or base64 of the raw bytes. Node's own parser is not used, because it would accept a private key too.
 */
export function parsePublicKey(text: string): Buffer | undefined {
  const base64 = PEM.exec(text.trim())?.[1]?.replace(/\s/g, '') ?? text.trim();
  if (!/^[\w+/-]+={0,2}$/.test(base64)) return undefined;
  const bytes = Buffer.from(base64, 'base64');
  const raw = bytes.subarray(0, SPKI_HEAD.length).equals(SPKI_HEAD) ? bytes.subarray(SPKI_HEAD.length) : bytes;
  return raw.length === 32 ? raw : undefined;
}

export function isSamePublicKey(first: string, second: string): boolean {
  const firstBytes = parsePublicKey(first);
  const secondBytes = parsePublicKey(second);
  return firstBytes !== undefined && secondBytes !== undefined && firstBytes.equals(secondBytes);
}

export function createVerifyingKey(bytes: Buffer): KeyObject {
  return createPublicKey({ key: Buffer.concat([SPKI_HEAD, bytes]), format: 'der', type: 'spki' });
}
