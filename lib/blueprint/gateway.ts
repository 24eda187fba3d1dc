/** Every body reaches a function as base64, so that it gets the bytes that were sent whatever their content type. */
export const BINARY_MEDIA_TYPES: readonly string[] = ['*/*'];

/** A response that API Gateway sends by itself. Its template and headers use the gateway's own syntax. */
export interface GatewayResponse {
  /** If this is left out, the gateway keeps the default status of the response type. */
  readonly status?: number;
  readonly template: string;
  /** A value is a `'quoted literal'` or a `context.` variable. */
  readonly headers: Readonly<Record<string, string>>;
}

// `requestId` can be chosen by the caller; `extendedRequestId` cannot.
const COMMON_HEADERS = { 'X-Request-Id': 'context.extendedRequestId', 'Cache-Control': "'no-store'" };

// The gateway does not escape what it substitutes, so no template may name a variable that holds a caller's text.
function errorResponse(status: number | undefined, code: string, message: string, headers = {}): GatewayResponse {
  const template = JSON.stringify({ error: { code, message }, request_id: '$context.extendedRequestId' });
  return { status, template, headers: { ...COMMON_HEADERS, ...headers } };
}

const unavailable = errorResponse(503, 'UNAVAILABLE', 'The service could not answer. Try again shortly.');

/** The gateway's own error responses, by API Gateway's response type. */
export const GATEWAY_RESPONSES: Readonly<Record<string, GatewayResponse>> = {
  UNAUTHORIZED: errorResponse(401, 'INVALID_API_KEY', 'The API key is malformed, unknown, expired or revoked.', {
    'WWW-Authenticate': "'Bearer'",
  }),
  ACCESS_DENIED: errorResponse(403, '$context.authorizer.code', '$context.authorizer.message'),
  MISSING_AUTHENTICATION_TOKEN: errorResponse(404, 'NOT_FOUND', 'There is no such route.'),
  THROTTLED: errorResponse(429, 'RATE_LIMITED', 'The service is receiving too many requests.', {
    'Retry-After': "'1'",
  }),
  AUTHORIZER_FAILURE: unavailable,
  AUTHORIZER_CONFIGURATION_ERROR: unavailable,
  DEFAULT_4XX: errorResponse(undefined, 'INVALID_REQUEST', 'The gateway could not accept this request.'),
  DEFAULT_5XX: unavailable,
};

/**
 * The columns of the gateway's own access log, each with the `$context` variable that fills it. The gateway cannot mask
 * secrets, so no column holds text that a caller typed. Every value is written as a string, and a missing one as `-`.
 */
export const GATEWAY_LOG_FIELDS: Readonly<Record<string, string>> = {
  request_id: 'extendedRequestId',
  epoch_ms: 'requestTimeEpoch',
  method: 'httpMethod',
  resource: 'resourcePath',
  status: 'status',
  duration_ms: 'responseLatency',
  response_bytes: 'responseLength',
  ip: 'identity.sourceIp',
  response_type: 'error.responseType',
  organization_id: 'authorizer.organization_id',
  key_id: 'authorizer.key_id',
};

const LOG_VARIABLES = Object.fromEntries(
  Object.entries(GATEWAY_LOG_FIELDS).map(([column, variable]) => [column, `$context.${variable}`]),
);

/** The format ends in a newline, because the gateway adds no delimiter and Athena needs one record on each line. */
export const GATEWAY_LOG_FORMAT: string = `${JSON.stringify({ format: '1', ...LOG_VARIABLES })}\n`;
