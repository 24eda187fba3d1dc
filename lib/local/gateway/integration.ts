// A Lambda proxy integration: the event that goes in, and what becomes of the result.
import * as z from 'zod';
import { InvocationError } from '../invocation.ts';
import type { RequestEvent } from './event.ts';
import { type Exchange, GatewayError, type HttpResponse } from './exchange.ts';
import type { HttpRequest } from './request.ts';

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

/** Only the first type of a list counts. */
function isBinary(binaryMediaTypes: readonly string[], header = ''): boolean {
  const type = header
    .replace(/[,;].*/, '')
    .trim()
    .toLowerCase();
  return binaryMediaTypes.some((each) => each === '*/*' || each === type || each === type.replace(/\/.*/, '/*'));
}

function headersOf({ headers, multiValueHeaders }: z.infer<typeof proxyResult>): HttpResponse['headers'] {
  const many = Object.entries(multiValueHeaders ?? {}).flatMap(([name, list]) => list.map((v) => [name, v] as const));
  const single = Object.entries(headers ?? {}).filter(([name, v]) => !many.some(([n, w]) => n === name && w === v));
  const sent: [string, string][] = [];
  let typed = false;
  for (const [name, value] of [...many, ...single]) {
    const lower = name.toLowerCase();
    typed ||= lower === 'content-type';
    if (DROPPED_HEADERS.has(lower)) continue;
    sent.push([REMAPPED_HEADERS.has(lower) ? `x-amzn-Remapped-${name}` : name, String(value)]);
  }
  return typed ? sent : [...sent, ['Content-Type', 'application/json']];
}

const badGateway = (cause: unknown): GatewayError =>
  new GatewayError('DEFAULT_5XX', 502, 'Internal server error', cause);

function refuseFailure(error: unknown): never {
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
  }).catch(refuseFailure);

  const { data, error } = proxyResult.safeParse(result);
  if (error) throw badGateway(`The function's result is malformed:\n${z.prettifyError(error)}`);
  const body = data.body ?? '';
  const decode = data.isBase64Encoded && isBinary(binaryMediaTypes, request.header('accept'));
  return { status: data.statusCode, headers: headersOf(data), body: decode ? Buffer.from(body, 'base64') : body };
}
