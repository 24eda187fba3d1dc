// HTTP message signatures (RFC 9421) with a content digest (RFC 9530), as pure functions.
import { createHash, type KeyObject, verify } from 'node:crypto';
import {
  type Dictionary,
  type InnerList,
  isInnerList,
  type Parameters,
  parseDictionary,
  serializeInnerList,
  serializeItem,
} from 'structured-headers';
import {
  badSignature,
  candidateQueryStrings,
  componentValue,
  encodeParameterName,
  type SignedMessage,
} from './components.ts';

const MAX_AGE_SECONDS = 300;
const MAX_AHEAD_SECONDS = 60;
const MAX_NONCE_LENGTH = 255;
const MAX_SIGNATURES = 4;
const DIGESTS = { 'sha-256': 'sha256', 'sha-512': 'sha512' };
/** Each changes what a request does. */
const SIGNED_IF_SENT = ['idempotency-key', 'if-match'];

export interface VerifiedSignature {
  readonly nonce: string;
  /** In epoch ms. Past it the signature is too old, so its nonce need not be remembered. */
  readonly staleAt: number;
}

function parseDictionaryHeader(message: SignedMessage, header: string): Dictionary {
  const text = message.header(header.toLowerCase());
  if (!text) throw badSignature(`This endpoint takes only signed requests, and the ${header} header is missing.`);
  try {
    return parseDictionary(text);
  } catch {
    throw badSignature(`The ${header} header is not a structured dictionary.`);
  }
}

function readBytes(dictionary: Dictionary, name: string): Buffer | undefined {
  const value = dictionary.get(name)?.[0];
  return value instanceof ArrayBuffer ? Buffer.from(value) : undefined;
}

function checkDigest(message: SignedMessage): void {
  const digests = parseDictionaryHeader(message, 'Content-Digest');
  const given = Object.entries(DIGESTS).filter(([name]) => digests.has(name));
  if (given.length === 0) throw badSignature('Content-Digest must hold sha-256 or sha-512.');
  for (const [name, algorithm] of given) {
    const matches = readBytes(digests, name)?.equals(createHash(algorithm).update(message.body).digest());
    if (!matches) throw badSignature(`The ${name} in Content-Digest is not that of the body.`);
  }
}

function checkCoverage([components]: InnerList, message: SignedMessage): void {
  const covered = new Set(components.map((component) => serializeItem(component)));
  if (covered.size < components.length) throw badSignature('The signature names a component twice.');
  const has = (...names: string[]): boolean => names.some((name) => covered.has(`"${name}"`));
  const hasEachParameter = Object.keys(message.query).every((name) =>
    covered.has(`"@query-param";name="${encodeParameterName(name)}"`),
  );
  const needs = {
    '@method': has('@method'),
    '@authority': has('@authority', '@target-uri'),
    '@path': has('@path', '@target-uri', '@request-target'),
    '@query': has('@query', '@target-uri', '@request-target') || hasEachParameter,
    'content-digest': has('content-digest') || message.body.length === 0,
    ...Object.fromEntries(SIGNED_IF_SENT.map((name) => [name, has(name) || message.header(name) === undefined])),
  };
  const lacking = Object.entries(needs).flatMap(([name, isMet]) => (isMet ? [] : `"${name}"`));
  if (lacking.length > 0) throw badSignature(`The signature must also cover ${lacking.join(', ')}.`);
}

function checkParameters(parameters: Parameters, nowMs: number): VerifiedSignature {
  const { created, expires = Number.POSITIVE_INFINITY, nonce, alg = 'ed25519' } = Object.fromEntries(parameters);
  const now = nowMs / 1000;
  if (alg !== 'ed25519') throw badSignature('The only alg is "ed25519".');
  if (typeof created !== 'number') throw badSignature('The signature needs a created time, in epoch seconds.');
  if (created < now - MAX_AGE_SECONDS) throw badSignature(`The signature is over ${MAX_AGE_SECONDS} seconds old.`);
  if (created > now + MAX_AHEAD_SECONDS)
    throw badSignature('The signature was created in the future. Check the clock.');
  if (typeof expires !== 'number' || expires < now) throw badSignature('The signature has expired.');
  if (typeof nonce !== 'string' || nonce === '' || nonce.length > MAX_NONCE_LENGTH) {
    throw badSignature(`The signature needs a nonce of 1 to ${MAX_NONCE_LENGTH} characters.`);
  }
  return { nonce, staleAt: (created + MAX_AGE_SECONDS) * 1000 };
}

function signatureBase(input: InnerList, message: SignedMessage, query: string): string {
  const lines = input[0].map(
    (component) => `${serializeItem(component)}: ${componentValue(component, message, query)}`,
  );
  return [...lines, `"@signature-params": ${serializeInnerList(input)}`].join('\n');
}

function verifyOne(
  input: InnerList,
  signature: Buffer,
  message: SignedMessage,
  key: KeyObject,
  nowMs: number,
): VerifiedSignature {
  const verified = checkParameters(input[1], nowMs);
  checkCoverage(input, message);
  const bases = new Set(candidateQueryStrings(message.query).map((query) => signatureBase(input, message, query)));
  if ([...bases].some((base) => verify(null, Buffer.from(base), key, signature))) return verified;
  const hint =
    bases.size > 1 ? ' Sort the query by name and percent-encode its values, or cover each with "@query-param".' : '';
  throw badSignature(`The signature does not match this request and this key's public_key.${hint}`);
}

/** One good signature is enough, as a proxy may add its own. With none, it throws what is wrong with the first. */
export function verifySignature(message: SignedMessage, key: KeyObject, nowMs: number): VerifiedSignature {
  const [inputs, signatures] = [
    parseDictionaryHeader(message, 'Signature-Input'),
    parseDictionaryHeader(message, 'Signature'),
  ];
  if (inputs.size > MAX_SIGNATURES) throw badSignature(`A request may have ${MAX_SIGNATURES} signatures at most.`);
  if (message.body.length > 0 || message.header('content-digest') !== undefined) checkDigest(message);
  const faults: unknown[] = [];
  for (const [label, input] of inputs) {
    const signature = readBytes(signatures, label);
    try {
      if (signature && isInnerList(input)) return verifyOne(input, signature, message, key, nowMs);
    } catch (fault) {
      faults.push(fault);
    }
  }
  throw faults[0] ?? badSignature('No label has both a list in Signature-Input and bytes in Signature.');
}
