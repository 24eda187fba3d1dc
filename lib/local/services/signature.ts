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
const HEADER = /^AWS4-HMAC-SHA256 Credential=([^,]+), ?SignedHeaders=([^,]+), ?Signature=(\w+)$/;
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
  /** Set for a presigned URL: the seconds for which it holds. */
  readonly expires?: number;
}

/** The path as it was sent. A URL parser would resolve its dots, which S3 does not. */
export function splitTarget({ url = '' }: IncomingMessage): { path: string; query: URLSearchParams } {
  const [path = ''] = url.split('?', 1);
  return { path, query: new URLSearchParams(url.slice(path.length)) };
}

export function parseSignature(request: IncomingMessage): RequestSignature | undefined {
  const { query } = splitTarget(request);
  const presigned = query.get('X-Amz-Algorithm') === ALGORITHM;
  const given = (name: string): string =>
    String((presigned ? query.get(`X-Amz-${name}`) : request.headers[`x-amz-${name.toLowerCase()}`]) ?? '');
  const [credential = '', headers = '', value = ''] = presigned
    ? ['Credential', 'SignedHeaders', 'Signature'].map(given)
    : (HEADER.exec(request.headers.authorization ?? '')?.slice(1) ?? []);
  const [, keyId, scope, service] = CREDENTIAL.exec(credential) ?? [];
  if (!keyId || !scope || !service) return undefined;
  const signature = { keyId, service, scope, date: given('Date'), headers, value };
  if (presigned) return { ...signature, payload: 'UNSIGNED-PAYLOAD', expires: Number(given('Expires')) };
  return { ...signature, payload: given('Content-Sha256') };
}

export function hasExpired({ date, expires }: RequestSignature): boolean {
  if (expires === undefined) return false;
  const signedAt = Date.parse(date.replace(/^(\d{4})(\d\d)(\d\dT\d\d)(\d\d)/, '$1-$2-$3:$4:'));
  return !(expires <= MAX_EXPIRES_SECONDS && Date.now() <= signedAt + expires * 1000);
}

const encode = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

function canonicalRequest(request: IncomingMessage, { headers, payload }: RequestSignature): string {
  const { path, query } = splitTarget(request);
  query.delete('X-Amz-Signature');
  query.sort();
  const parameters = [...query].map(([name, value]) => `${encode(name)}=${encode(value)}`);
  const lines = headers.split(';').map((name) => `${name}:${String(request.headers[name] ?? '').replace(/\s+/g, ' ')}`);
  return [request.method, path, parameters.join('&'), ...lines, '', headers, payload].join('\n');
}

const hmac = (key: string | Buffer, text: string): Buffer => createHmac('sha256', key).update(text).digest();

/** Makes a test of signatures. It takes the body's digest from the header in which the JavaScript SDK always sends it. */
export function createSignatureVerifier(
  secret: string,
): (request: IncomingMessage, signature: RequestSignature) => boolean {
  return (request, signature) => {
    const key = signature.scope.split('/').reduce<string | Buffer>(hmac, `AWS4${secret}`);
    const digest = createHash('sha256').update(canonicalRequest(request, signature)).digest('hex');
    const expected = hmac(key, [ALGORITHM, signature.date, signature.scope, digest].join('\n'));
    const given = Buffer.from(signature.value, 'hex');
    return given.length === expected.length && timingSafeEqual(given, expected);
  };
}
