// Verifies HTTP message signatures (RFC 9421) and content digests (RFC 9530), as pure functions.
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
/** These headers change what a request does, so the signature must cover them when they are present. */
const SIGNED_IF_SENT = ['idempotency-key', 'if-match'];

export interface VerifiedSignature {
  readonly nonce: string;
  /** When the signature becomes too old to accept, in epoch ms. Its nonce must be remembered until then. */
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
  const sentDigests = Object.entries(DIGESTS).filter(([name]) => digests.has(name));
  if (sentDigests.length === 0) throw badSignature('Content-Digest must hold sha-256 or sha-512.');
  for (const [name, algorithm] of sentDigests) {
    const matches = readBytes(digests, name)?.equals(createHash(algorithm).update(message.body).digest());
    if (!matches) throw badSignature(`The ${name} in Content-Digest is not that of the body.`);
  }
}

/** Throws unless the signature covers every part of the request that affects what it does. */
function checkCoverage([components]: InnerList, message: SignedMessage): void {
  const covered = new Set(components.map((component) => serializeItem(component)));
  if (covered.size < components.length) throw badSignature('The signature names a component twice.');
  const covers = (...names: string[]): boolean => names.some((name) => covered.has(`"${name}"`));
  const coversEveryParameter = Object.keys(message.query).every((name) =>
    covered.has(`"@query-param";name="${encodeParameterName(name)}"`),
  );
  const requirements = {
    '@method': covers('@method'),
    '@authority': covers('@authority', '@target-uri'),
    '@path': covers('@path', '@target-uri', '@request-target'),
    '@query': covers('@query', '@target-uri', '@request-target') || coversEveryParameter,
    'content-digest': covers('content-digest') || message.body.length === 0,
    ...Object.fromEntries(SIGNED_IF_SENT.map((name) => [name, covers(name) || message.header(name) === undefined])),
  };
  const uncovered = Object.entries(requirements)
    .filter(([, isMet]) => !isMet)
    .map(([name]) => `"${name}"`);
  if (uncovered.length > 0) throw badSignature(`The signature must also cover ${uncovered.join(', ')}.`);
}

function checkParameters(parameters: Parameters, nowMs: number): VerifiedSignature {
  const { created, expires = Number.POSITIVE_INFINITY, nonce, alg = 'ed25519' } = Object.fromEntries(parameters);
  const now = nowMs / 1000;
  if (alg !== 'ed25519') throw badSignature('The only alg is "ed25519".');
  if (typeof created !== 'number') throw badSignature('The signature needs a created time, in epoch seconds.');
  if (created < now - MAX_AGE_SECONDS) throw badSignature(`The signature is over ${MAX_AGE_SECONDS} seconds old.`);
  if (created > now + MAX_AHEAD_SECONDS) {
    throw badSignature('The signature was created in the future. Check the clock.');
  }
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

/**
 * Verifies a signed request. One valid signature is enough, because a proxy may add its own. If none is valid, this
 * throws the error for the first one.
 */
export function verifySignature(message: SignedMessage, key: KeyObject, nowMs: number): VerifiedSignature {
  const inputs = parseDictionaryHeader(message, 'Signature-Input');
  const signatures = parseDictionaryHeader(message, 'Signature');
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
