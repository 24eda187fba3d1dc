/** Maps each error code to its HTTP status and, for a refusal, to the gate that the access log names. */
const CODES = {
  UNAUTHORIZED: [401, 'authentication'],
  INVALID_API_KEY: [401, 'authentication'],
  ORIGIN_NOT_ALLOWED: [403, 'authentication'],
  INVALID_STATE: [400, 'authentication'],
  SIGN_IN_FAILED: [401, 'authentication'],
  EMAIL_NOT_VERIFIED: [403, 'authentication'],
  NOT_INVITED: [403, 'membership'],
  API_DISABLED: [403, 'organization'],
  MEMBERSHIP_REVOKED: [403, 'membership'],
  ROLE_NOT_ALLOWED: [403, 'role'],
  SCOPE_NOT_ALLOWED: [403, 'scope'],
  IP_NOT_ALLOWED: [403, 'address'],
  RATE_LIMITED: [429, 'rate_limit'],
  ENDPOINT_NOT_ENABLED: [403, 'endpoint'],
  INVALID_SIGNATURE: [401, 'signature'],
  FORBIDDEN_CAPABILITY: [403, 'capability'],
  FORBIDDEN_ROWS: [403, 'rows'],
  INVALID_FIELD: [400, 'fields'],
  INVALID_REQUEST: [400, null],
  IDEMPOTENCY_KEY_REQUIRED: [400, null],
  INVALID_DIMENSION: [400, null],
  INVALID_FILTER: [400, null],
  INVALID_PERIOD: [400, null],
  INVALID_FILE: [400, null],
  INVALID_SQL: [400, null],
  UNSUPPORTED_SQL: [400, null],
  QUERY_LIMIT_EXCEEDED: [400, null],
  NOT_FOUND: [404, null],
  UNKNOWN_METRIC: [404, null],
  METHOD_NOT_ALLOWED: [405, null],
  CONFLICT: [409, null],
  NO_DATA: [409, null],
  DATA_MISMATCH: [409, null],
  IDEMPOTENCY_IN_PROGRESS: [409, null],
  RESYNC_REQUIRED: [410, null],
  PRECONDITION_FAILED: [412, null],
  PAYLOAD_TOO_LARGE: [413, null],
  IDEMPOTENCY_KEY_REUSED: [422, null],
  UNCLEAR_QUESTION: [422, null],
  UNAVAILABLE: [503, null],
} as const;

/**
 * A code that an error response can have. Each code has a fixed HTTP status.
 *
 * @example
 * const code: ErrorCode = invoice ? 'CONFLICT' : 'NOT_FOUND';
 * throw new ApiError(code, 'This invoice cannot be paid.');
 */
export type ErrorCode = keyof typeof CODES;

function isErrorCode(code: string): code is ErrorCode {
  return Object.hasOwn(CODES, code);
}

export function gateForErrorCode(code: string): string | null {
  return isErrorCode(code) ? CODES[code][1] : null;
}

export type ErrorDetails = Readonly<Record<string, unknown>>;

/**
 * An error that the caller is meant to read. Throw it from a handler to answer with its code and message. Any other
 * error is logged, and the caller gets a 503 without details.
 *
 * @example
 * if (invoice.paid) throw new ApiError('CONFLICT', 'This invoice is already paid.', { invoice_id: invoice.id });
 */
export class ApiError extends Error {
  override readonly name = 'ApiError';
  /** The HTTP status, which follows from the code. */
  readonly status: number;

  /**
   * @param code A stable code for programs to act on. It determines the HTTP status.
   * @param message A sentence for a person. The caller sees it, so keep hidden data out of it.
   * @param details Values for the `details` of the response's error.
   * @param headers Extra response headers, such as `Retry-After`.
   */
  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details?: ErrorDetails | undefined,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(message);
    this.status = CODES[code][0];
  }
}

export function notFound(what: string): ApiError {
  return new ApiError('NOT_FOUND', `There is no such ${what}.`);
}

export function invalidRequest(message: string, details?: ErrorDetails): ApiError {
  return new ApiError('INVALID_REQUEST', message, details);
}

export function tooLarge(what: string, limitBytes: number): ApiError {
  const limit = limitBytes >= 2 ** 20 ? `${limitBytes / 2 ** 20} MB` : `${limitBytes / 2 ** 10} KB`;
  return new ApiError('PAYLOAD_TOO_LARGE', `${what} is over the limit of ${limit}.`, { limit_bytes: limitBytes });
}

export function unavailable(message = 'The service could not answer. Try again shortly.'): ApiError {
  return new ApiError('UNAVAILABLE', message, undefined, { 'Retry-After': '1' });
}
