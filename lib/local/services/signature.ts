import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

export const PRESIGNED_PARAMETERS: readonly string[] = [
  'Algorithm',
  'Content-Sha256',
  'Credential',
  'Date',
  'Expires',
  'Signature',
  'SignedHeaders',
].map((name) => `X-Amz-${name}`);

const ALGORITHM = 'AWS4-HMAC-SHA256';
const AUTHORIZATION_HEADER = /^AWS4-HMAC-SHA256 Credential=([^,]+), ?SignedHeaders=([^,]+), ?Signature=(\w+)$/;
const CREDENTIAL = /^([^/]+)\/(\d{8}\/[^/]+\/([^/]+)\/aws4_request)$/;
const MAX_EXPIRES_SECONDS = 7 * 86_400;

/** What a request says about its SigV4 signature, in its Authorization header or its presigned URL. */
export interface RequestSignature {
  readonly keyId: string;
  readonly service: string;
  readonly scope: string;
  readonly date: string;
  readonly headers: string;
  readonly payload: string;
  readonly value: string;
  /** For a presigned URL, the number of seconds for which it is valid. */
  readonly expires?: number;
}

/**
 * Splits the path from the query, and leaves the path as it was sent. A URL parser would resolve `..`, which S3 does
 * not.
 */
export function splitTarget({ url = '' }: IncomingMessage): { path: string; query: URLSearchParams } {
  const [path = ''] = url.split('?', 1);
  return { path, query: new URLSearchParams(url.slice(path.length)) };
}

export function parseSignature(request: IncomingMessage): RequestSignature | undefined {
  const { query } = splitTarget(request);
  const presigned = query.get('X-Amz-Algorithm') === ALGORITHM;
  const readField = (name: string): string =>
    String((presigned ? query.get(`X-Amz-${name}`) : request.headers[`x-amz-${name.toLowerCase()}`]) ?? '');
  const [credential = '', headers = '', value = ''] = presigned
    ? ['Credential', 'SignedHeaders', 'Signature'].map(readField)
    : (AUTHORIZATION_HEADER.exec(request.headers.authorization ?? '')?.slice(1) ?? []);
  const [, keyId, scope, service] = CREDENTIAL.exec(credential) ?? [];
  if (!keyId || !scope || !service) return undefined;
  const signature = { keyId, service, scope, date: readField('Date'), headers, value };
  if (presigned) return { ...signature, payload: 'UNSIGNED-PAYLOAD', expires: Number(readField('Expires')) };
  return { ...signature, payload: readField('Content-Sha256') };
}

export function hasExpired({ date, expires }: RequestSignature): boolean {
  if (expires === undefined) return false;
  const signedAt = Date.parse(date.replace(/^(\d{4})(\d\d)(\d\dT\d\d)(\d\d)/, '$1-$2-$3:$4:'));
  return !(expires <= MAX_EXPIRES_SECONDS && Date.now() <= signedAt + expires * 1000);
}

const uriEncode = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);

function buildCanonicalRequest(request: IncomingMessage, { headers, payload }: RequestSignature): string {
  const { path, query } = splitTarget(request);
  query.delete('X-Amz-Signature');
  query.sort();
  const parameters = [...query].map(([name, value]) => `${uriEncode(name)}=${uriEncode(value)}`);
  const lines = headers.split(';').map((name) => `${name}:${String(request.headers[name] ?? '').replace(/\s+/g, ' ')}`);
  return [request.method, path, parameters.join('&'), ...lines, '', headers, payload].join('\n');
}

const hmac = (key: string | Buffer, text: string): Buffer => createHmac('sha256', key).update(text).digest();

/**
 * Returns a function that checks a request's signature. It takes the body's digest from the header in which the
 * JavaScript SDK always sends it.
 */
export function createSignatureVerifier(
  secret: string,
): (request: IncomingMessage, signature: RequestSignature) => boolean {
  return (request, signature) => {
    const key = signature.scope.split('/').reduce<string | Buffer>(hmac, `AWS4${secret}`);
    const digest = createHash('sha256').update(buildCanonicalRequest(request, signature)).digest('hex');
    const expected = hmac(key, [ALGORITHM, signature.date, signature.scope, digest].join('\n'));
    const actual = Buffer.from(signature.value, 'hex');
    return actual.length === expected.length && timingSafeEqual(actual, expected);
  };
}
