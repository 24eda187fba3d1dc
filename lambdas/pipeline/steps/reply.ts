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
const HEADER_ALLOWANCE_BYTES = 16 * 1024;

function buildResponse(
  context: RequestContext,
  statusCode: number,
  body: string,
  headers: object,
): APIGatewayProxyResult {
  return {
    statusCode,
    headers: {
      ...(body !== '' && { 'Content-Type': 'application/json; charset=utf-8' }),
      'Cache-Control': 'no-store',
      'X-Content-Type-Options': 'nosniff',
      'X-Request-Id': context.request.id,
      ...context.headers,
      ...headers,
    },
    body: context.request.method === 'HEAD' ? '' : body,
  };
}

export function buildErrorResponse(context: RequestContext, error: ApiError): APIGatewayProxyResult {
  const { code, message, details } = error;
  // A message may quote the request, and a key may have been pasted anywhere in that.
  const body = maskSecrets(stringifyJson({ error: { code, message, details }, request_id: context.request.id }));
  return buildResponse(context, error.status, body, error.headers);
}

function encodeRawBody(body: string | Buffer | object): string {
  if (Buffer.isBuffer(body)) return body.toString('base64');
  return typeof body === 'string' ? body : JSON.stringify(body);
}

function buildRawResponse(
  context: RequestContext,
  { status, headers = {}, cookies = [], body = '' }: RawResponse,
): APIGatewayProxyResult {
  return {
    ...buildResponse(context, status, encodeRawBody(body), headers),
    ...(cookies.length > 0 && { multiValueHeaders: { 'Set-Cookie': [...cookies] } }),
    isBase64Encoded: Buffer.isBuffer(body),
  };
}

/** The digest is keyed. Otherwise a caller could test guesses at the body with HEAD requests, which log no fields. */
function computeResultEtag(context: RequestContext, content: string): string | undefined {
  const { endpoint, result } = context;
  const version = endpoint.etag?.(result);
  if (!version || !endpoint.output.tagsContent) return version;
  const digest = keyedDigest(context.requireAuthContext().secret, 'etag', ...collectIds([result]), content);
  return addContentDigest(version, digest);
}

function isNotModified({ endpoint, request }: RequestContext, etag: string): boolean {
  const header = request.header('if-none-match');
  const applies = endpoint.method === 'GET' && endpoint.output.tagsContent === true;
  return applies && header !== undefined && matchesContentDigest(header, etag);
}

/** Renders the handler's result through the endpoint's output. It gives 304 if the caller already holds that body. */
export function buildResultResponse(context: RequestContext): APIGatewayProxyResult {
  const { endpoint, result } = context;
  const { body, headers, disclosed, version, ...rendered } = endpoint.output.render(result, {
    get access() {
      return context.access;
    },
    get page() {
      return parsePageRequest(context);
    },
    encodeCursor: (position) => encodeCursor(context, position),
  });
  if (version) {
    context.headers['Cache-Control'] = 'private, no-cache';
    context.headers['Last-Modified'] = new Date(version.modified).toUTCString();
    context.headers.ETag = version.etag;
    // If-Modified-Since is ignored: a response also changes with the caller's access, which no date records.
    if (matchesEtag(context.request.header('if-none-match') ?? '', version.etag)) {
      return buildResponse(context, 304, '', {});
    }
  }
  const content = typeof body === 'object' ? stringifyJson(body) : (body ?? '');
  const etag = computeResultEtag(context, content);
  if (etag && isNotModified(context, etag)) return buildResponse(context, 304, '', { ETag: etag });

  const warnings = typeof body === 'object' ? collectWarnings(context, body) : [];
  const text = typeof body === 'object' && warnings.length > 0 ? stringifyJson({ ...body, warnings }) : content;
  // Lambda escapes the body as JSON. No character then takes more than six bytes, so a short body need not be measured.
  const maxBodyBytes = LAMBDA_LIMIT_BYTES - HEADER_ALLOWANCE_BYTES;
  if (text.length * 6 > maxBodyBytes && jsonBytes(text) > maxBodyBytes) {
    throw tooLarge('The response', LAMBDA_LIMIT_BYTES);
  }

  if (context.request.method !== 'HEAD') context.disclosed = disclosed;
  const status = rendered.status ?? endpoint.status ?? (body === undefined ? 204 : 200);
  return buildResponse(context, status, text, { ...headers, ...(etag && { ETag: etag }) });
}

/** The only step that turns a result or an error into a response. A result passes through the field filter here. */
export const reply: Middleware = {
  after(request) {
    const { event: context } = request;
    request.response = context.rawResponse
      ? buildRawResponse(context, context.rawResponse)
      : buildResultResponse(context);
  },

  onError(request) {
    const { event: context, error } = request;
    if (!(error instanceof ApiError)) {
      reportFault(`${context.endpoint.route} failed`, error, { request_id: context.request.id });
    }
    context.error = error instanceof ApiError ? error : unavailable();
    request.response = buildErrorResponse(context, context.error);
  },
};
