import type { IncomingMessage } from 'node:http';
import { badRequest, type Exchange, GatewayError } from './exchange.ts';
import { METHODS } from './router.ts';

const URL_LIMIT = 10_240;
const HEADERS_LIMIT_BYTES = 10_240;
const PAYLOAD_LIMIT_BYTES = 10 * 2 ** 20;

/** Node's parser gets extra room, so that a request near either limit is judged by this file and not by Node. */
export const MAX_HEAD_BYTES: number = 2 * (URL_LIMIT + HEADERS_LIMIT_BYTES);

/** The request headers that are not passed on to functions. */
const DROPPED_HEADERS = new Set([
  'connection',
  'content-length',
  'content-md5',
  'expect',
  'max-forwards',
  'proxy-authenticate',
  'server',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
  'www-authenticate',
  'x-http-method-override',
  // The gateway writes these itself.
  'x-forwarded-for',
  'x-forwarded-port',
  'x-forwarded-proto',
]);

/** Header or parameter names, each with its values in the order in which they were sent. */
export type MultiValueMap = Map<string, string[]>;

export interface HttpRequest {
  readonly method: string;
  readonly path: string;
  readonly query: MultiValueMap;
  readonly headers: MultiValueMap;
  /** Reads a header, whatever the case of its name. */
  header(name: 'host' | 'accept' | 'content-type' | 'user-agent'): string | undefined;
  readonly body: Buffer;
}

function addValue(values: MultiValueMap, name: string, value: string): void {
  const existing = values.get(name);
  if (existing) existing.push(value);
  else values.set(name, [value]);
}

function readMethod({ method = '', headers }: IncomingMessage): string {
  const override = headers['x-http-method-override']?.toString();
  if (override !== undefined && !METHODS.has(override)) throw badRequest(400, 'Unknown method override');
  return override ?? method;
}

function readQuery(text: string): MultiValueMap {
  if (/[|{}]|%(?![0-9a-f]{2})/i.test(text)) throw badRequest(400, 'The query is not URL-encoded');
  const query: MultiValueMap = new Map();
  for (const [name, value] of new URLSearchParams(text.replaceAll(';', '&'))) addValue(query, name, value);
  return query;
}

function readHeaders({ rawHeaders, headers: byName, socket }: IncomingMessage, ip: string): MultiValueMap {
  const bytes = rawHeaders.reduce((sum, text) => sum + text.length, 0);
  if (bytes > HEADERS_LIMIT_BYTES) throw badRequest(431, 'The headers are too large');
  if (byName.host === undefined) throw badRequest(400, 'There is no Host header');
  if (byName.expect && !/^100-continue$/i.test(byName.expect)) throw badRequest(417, 'Unknown expectation');
  const headers: MultiValueMap = new Map();
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index] ?? '';
    const lowerName = name.toLowerCase();
    if (DROPPED_HEADERS.has(lowerName)) continue;
    addValue(headers, lowerName === 'authorization' ? 'Authorization' : name, rawHeaders[index + 1] ?? '');
  }
  addValue(headers, 'X-Forwarded-For', byName['x-forwarded-for'] ? `${byName['x-forwarded-for']}, ${ip}` : ip);
  addValue(headers, 'X-Forwarded-Port', String(socket.localPort));
  addValue(headers, 'X-Forwarded-Proto', 'http');
  return headers;
}

function readBody(incoming: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    const collect = (chunk: Buffer): void => {
      chunks.push(chunk);
      bytes += chunk.length;
      if (bytes <= PAYLOAD_LIMIT_BYTES) return;
      // The rest of the body is read and discarded. Hanging up would keep the response from a caller who is still
      // sending.
      incoming.off('data', collect);
      chunks.length = 0;
      reject(new GatewayError('REQUEST_TOO_LARGE', 413, `HTTP content length exceeded ${PAYLOAD_LIMIT_BYTES} bytes.`));
    };
    incoming.on('data', collect);
    incoming.on('end', () => resolve(Buffer.concat(chunks)));
    incoming.on('error', () => reject(badRequest(400, 'The body was cut short')));
  });
}

/** Reads a whole request, or throws a `GatewayError` if API Gateway would refuse it. */
export async function readRequest(incoming: IncomingMessage, exchange: Exchange): Promise<HttpRequest> {
  const { url = '' } = incoming;
  const [path = ''] = url.split('?', 1);
  exchange.path = path;
  // `readMethod` may refuse an override, and the log then needs the method that was really sent.
  exchange.method = incoming.method;
  exchange.method = readMethod(incoming);
  if (url.length > URL_LIMIT) throw badRequest(414, 'The URL is too long');
  if (!path.startsWith('/')) throw badRequest(400, 'The target is not a path');
  return {
    method: exchange.method,
    path,
    query: readQuery(url.slice(path.length)),
    headers: readHeaders(incoming, exchange.ip),
    header: (name) => incoming.headers[name],
    body: await readBody(incoming),
  };
}
