// A Lambda proxy integration: it builds the function's event, and turns the function's result into a response.
import * as z from 'zod';
import { InvocationError } from '../invocation.ts';
import type { RequestEvent } from './event.ts';
import { type Exchange, GatewayError, type HttpResponse } from './exchange.ts';
import type { HttpRequest } from './request.ts';

/** API Gateway prefixes these response headers with `x-amzn-Remapped-`. */
const REMAPPED_HEADERS = new Set([
  'authorization',
  'connection',
  'content-length',
  'content-md5',
  'date',
  'max-forwards',
  'server',
  'user-agent',
  'www-authenticate',
]);
const DROPPED_HEADERS = new Set(['trailer', 'transfer-encoding', 'upgrade']);

const headerName = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/);
const headerValue = z.union([z.string().regex(/^[\t\x20-\x7e\x80-\xff]*$/), z.number(), z.boolean()]);

const proxyResult = z.strictObject({
  statusCode: z.int().min(200).max(599),
  headers: z.record(headerName, headerValue).nullish(),
  multiValueHeaders: z.record(headerName, z.array(headerValue)).nullish(),
  body: z.string().nullish(),
  isBase64Encoded: z.boolean().nullish(),
});

/** Whether a Content-Type or Accept header names a binary media type. Only the first type in a list counts. */
function isBinary(binaryMediaTypes: readonly string[], header = ''): boolean {
  const type = header
    .replace(/[,;].*/, '')
    .trim()
    .toLowerCase();
  return binaryMediaTypes.some(
    (binaryType) => binaryType === '*/*' || binaryType === type || binaryType === type.replace(/\/.*/, '/*'),
  );
}

function mergeHeaders({ headers, multiValueHeaders }: z.infer<typeof proxyResult>): HttpResponse['headers'] {
  const multiple = Object.entries(multiValueHeaders ?? {}).flatMap(([name, values]) =>
    values.map((value) => ({ name, value })),
  );
  // A header that is in both maps with the same value is sent once.
  const single = Object.entries(headers ?? {})
    .map(([name, value]) => ({ name, value }))
    .filter(({ name, value }) => !multiple.some((header) => header.name === name && header.value === value));
  const merged: [string, string][] = [];
  for (const { name, value } of [...multiple, ...single]) {
    const lowerName = name.toLowerCase();
    if (DROPPED_HEADERS.has(lowerName)) continue;
    merged.push([REMAPPED_HEADERS.has(lowerName) ? `x-amzn-Remapped-${name}` : name, String(value)]);
  }
  const hasContentType = merged.some(([name]) => name.toLowerCase() === 'content-type');
  return hasContentType ? merged : [...merged, ['Content-Type', 'application/json']];
}

const badGateway = (cause: unknown): GatewayError =>
  new GatewayError('DEFAULT_5XX', 502, 'Internal server error', cause);

function throwGatewayError(error: unknown): never {
  if (error instanceof InvocationError && error.failure === 'event-too-large') {
    throw new GatewayError('REQUEST_TOO_LARGE', 413, 'Request Too Long');
  }
  throw error instanceof GatewayError ? error : badGateway(error);
}

export async function runIntegration(
  call: (event: object) => Promise<unknown>,
  { request, event, exchange }: { request: HttpRequest; event: RequestEvent; exchange: Exchange },
  binaryMediaTypes: readonly string[],
): Promise<HttpResponse> {
  const hasBody = request.body.length > 0;
  const isBase64Encoded = hasBody && isBinary(binaryMediaTypes, request.header('content-type'));
  const result = await call({
    ...event,
    requestContext: { ...event.requestContext, authorizer: exchange.authorizer },
    body: hasBody ? request.body.toString(isBase64Encoded ? 'base64' : 'utf8') : null,
    isBase64Encoded,
  }).catch(throwGatewayError);

  const { data, error } = proxyResult.safeParse(result);
  if (error) throw badGateway(`The function's result is malformed:\n${z.prettifyError(error)}`);
  const body = data.body ?? '';
  const isBinaryResponse = data.isBase64Encoded && isBinary(binaryMediaTypes, request.header('accept'));
  return {
    status: data.statusCode,
    headers: mergeHeaders(data),
    body: isBinaryResponse ? Buffer.from(body, 'base64') : body,
  };
}
