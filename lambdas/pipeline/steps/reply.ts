import type { APIGatewayProxyResult } from 'aws-lambda';
import { reportFault } from '../../aws/logger.ts';
import { ApiError, tooLarge, unavailable } from '../../base/errors.ts';
import { addContentDigest, matchesContentDigest, matchesEtag } from '../../base/etag.ts';
import { jsonBytes, stringifyJson } from '../../base/json.ts';
import { maskSecrets } from '../../base/mask-secrets.ts';
import { keyedDigest } from '../../base/sealing.ts';
import { encodeCursor, parsePageRequest } from '../cursors.ts';
import { collectIds } from '../output.ts';
import type { RawResponse } from '../public-endpoint.ts';
import type { Middleware, RequestContext } from '../request-context.ts';
import { collectWarnings } from '../warnings.ts';

const LAMBDA_LIMIT_BYTES = 6 * 2 ** 20;
const ROOM_FOR_HEADERS = 16 * 1024;

function respond(call: RequestContext, statusCode: number, body: string, headers: object): APIGatewayProxyResult {
  return {
    statusCode,
    headers: {
      ...(body !== '' && { 'Content-Type': 'application/json; charset=utf-8' }),
      'Cache-Control': 'no-store',
      'X-Content-Type-Options': 'nosniff',
      'X-Request-Id': call.request.id,
      ...call.headers,
      ...headers,
    },
    body: call.request.method === 'HEAD' ? '' : body,
  };
}

export function buildErrorResponse(call: RequestContext, error: ApiError): APIGatewayProxyResult {
  const { code, message, details } = error;
  // A message may quote the request, and a key may have been pasted anywhere in that.
  const body = maskSecrets(stringifyJson({ error: { code, message, details }, request_id: call.request.id }));
  return respond(call, error.status, body, error.headers);
}

function rawResponse(
  call: RequestContext,
  { status, headers = {}, cookies = [], body = '' }: RawResponse,
): APIGatewayProxyResult {
  const isBinary = Buffer.isBuffer(body);
  const text = isBinary ? body.toString('base64') : typeof body === 'string' ? body : JSON.stringify(body);
  return {
    ...respond(call, status, text, headers),
    ...(cookies.length > 0 && { multiValueHeaders: { 'Set-Cookie': [...cookies] } }),
    isBase64Encoded: isBinary,
  };
}

/** The digest is keyed, or a HEAD, which logs no fields, would let its sender try guesses at the body. */
function tagResult(call: RequestContext, content: string): string | undefined {
  const { endpoint, result } = call;
  const version = endpoint.etag?.(result);
  if (!version || !endpoint.output.tagsContent) return version;
  return addContentDigest(
    version,
    keyedDigest(call.requireAuthContext().secret, 'etag', ...collectIds([result]), content),
  );
}

function isNotModified({ endpoint, request }: RequestContext, etag: string): boolean {
  const header = request.header('if-none-match');
  const applies = endpoint.method === 'GET' && endpoint.output.tagsContent === true;
  return applies && header !== undefined && matchesContentDigest(header, etag);
}

export function buildResultResponse(call: RequestContext): APIGatewayProxyResult {
  const { endpoint, result } = call;
  const { body, headers, disclosed, version, ...rendered } = endpoint.output.render(result, {
    get access() {
      return call.access;
    },
    get page() {
      return parsePageRequest(call);
    },
    encodeCursor: (position) => encodeCursor(call, position),
  });
  if (version) {
    call.headers['Cache-Control'] = 'private, no-cache';
    call.headers['Last-Modified'] = new Date(version.modified).toUTCString();
    call.headers.ETag = version.etag;
    // If-Modified-Since is not heeded: an answer also changes with the caller's access, which no date records.
    if (matchesEtag(call.request.header('if-none-match') ?? '', version.etag)) return respond(call, 304, '', {});
  }
  const content = typeof body === 'object' ? stringifyJson(body) : (body ?? '');
  const etag = tagResult(call, content);
  if (etag && isNotModified(call, etag)) return respond(call, 304, '', { ETag: etag });

  const warnings = typeof body === 'object' ? collectWarnings(call, body) : [];
  const text = typeof body === 'object' && warnings.length > 0 ? stringifyJson({ ...body, warnings }) : content;
  // Escaped for Lambda, no character takes more than six bytes, so a short body needs no counting.
  const room = LAMBDA_LIMIT_BYTES - ROOM_FOR_HEADERS;
  if (text.length * 6 > room && jsonBytes(text) > room) throw tooLarge('The response', LAMBDA_LIMIT_BYTES);

  if (call.request.method !== 'HEAD') call.disclosed = disclosed;
  const status = rendered.status ?? endpoint.status ?? (body === undefined ? 204 : 200);
  return respond(call, status, text, { ...headers, ...(etag && { ETag: etag }) });
}

/** The one place where results, through the field filter, and errors become responses. */
export const reply: Middleware = {
  after(request) {
    const { event: call } = request;
    request.response = call.rawResponse ? rawResponse(call, call.rawResponse) : buildResultResponse(call);
  },

  onError(request) {
    const { event: call, error } = request;
    if (!(error instanceof ApiError))
      reportFault(`${call.endpoint.route} failed`, error, { request_id: call.request.id });
    call.error = error instanceof ApiError ? error : unavailable();
    request.response = buildErrorResponse(call, call.error);
  },
};
