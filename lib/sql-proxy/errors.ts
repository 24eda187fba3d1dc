import { ApiError } from '../../lambdas/base/errors.ts';
import { getOwn } from '../../lambdas/base/json.ts';

/** An error for the client, with its code from PostgreSQL's list. */
export class SqlStateError extends Error {
  constructor(
    readonly sqlstate: string,
    message: string,
    readonly extras: { readonly detail?: string; readonly position?: number } = {},
  ) {
    super(message);
  }
}

export const unsupported = (construct: string): SqlStateError =>
  new SqlStateError('0A000', `${construct} is not supported.`);

export const protocolViolation = (message: string): SqlStateError => new SqlStateError('08P01', message);

const SQLSTATE_BY_CODE: Readonly<Record<string, string>> = {
  UNKNOWN_METRIC: '42703',
  INVALID_DIMENSION: '42703',
  QUERY_LIMIT_EXCEEDED: '54000',
  NO_DATA: '55000',
  DATA_MISMATCH: '22000',
  // The data changed between two pages, and a retry will do.
  CONFLICT: '40001',
};

const SQLSTATE_BY_STATUS: Readonly<Record<number, string>> = {
  400: '22023',
  401: '28P01',
  403: '42501',
  404: '42704',
  413: '54000',
  429: '53400',
};

interface ApiErrorBody {
  readonly code: string;
  readonly message: string;
  readonly details?: Readonly<Record<string, unknown>> | undefined;
}

export function fromApiError(
  status: number,
  { code, message, details }: ApiErrorBody,
  requestId?: string,
): SqlStateError {
  const { sqlstate, position } = details ?? {};
  return new SqlStateError(
    typeof sqlstate === 'string' ? sqlstate : (getOwn(SQLSTATE_BY_CODE, code) ?? SQLSTATE_BY_STATUS[status] ?? '58000'),
    message,
    {
      detail: requestId ? `${code}, request ${requestId}` : code,
      position: typeof position === 'number' ? position : undefined,
    },
  );
}

/** Undefined for a fault of the proxy's own. */
export function toClientError(error: unknown): SqlStateError | undefined {
  if (error instanceof ApiError) return fromApiError(error.status, error);
  return error instanceof SqlStateError ? error : undefined;
}
