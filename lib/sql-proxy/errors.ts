import { ApiError } from '../../lambdas/base/errors.ts';
import { getOwn } from '../../lambdas/base/json.ts';
import { SQLSTATE } from './sqlstate.ts';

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
  new SqlStateError(SQLSTATE.featureNotSupported, `${construct} is not supported.`);

export const protocolViolation = (message: string): SqlStateError =>
  new SqlStateError(SQLSTATE.protocolViolation, message);

const SQLSTATE_BY_CODE: Readonly<Record<string, string>> = {
  UNKNOWN_METRIC: SQLSTATE.undefinedColumn,
  INVALID_DIMENSION: SQLSTATE.undefinedColumn,
  QUERY_LIMIT_EXCEEDED: SQLSTATE.programLimitExceeded,
  NO_DATA: SQLSTATE.objectNotInPrerequisiteState,
  DATA_MISMATCH: SQLSTATE.dataException,
  // The data changed between two pages. Clients know this code as one that they can retry.
  CONFLICT: SQLSTATE.serializationFailure,
};

const SQLSTATE_BY_STATUS: Readonly<Record<number, string>> = {
  400: SQLSTATE.invalidParameterValue,
  401: SQLSTATE.invalidPassword,
  403: SQLSTATE.insufficientPrivilege,
  404: SQLSTATE.undefinedObject,
  413: SQLSTATE.programLimitExceeded,
  429: SQLSTATE.configurationLimitExceeded,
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
    typeof sqlstate === 'string'
      ? sqlstate
      : (getOwn(SQLSTATE_BY_CODE, code) ?? SQLSTATE_BY_STATUS[status] ?? SQLSTATE.systemError),
    message,
    {
      detail: requestId ? `${code}, request ${requestId}` : code,
      position: typeof position === 'number' ? position : undefined,
    },
  );
}

/** Converts an error for the client. It returns undefined for an unexpected fault in the proxy itself. */
export function toClientError(error: unknown): SqlStateError | undefined {
  if (error instanceof ApiError) return fromApiError(error.status, error);
  return error instanceof SqlStateError ? error : undefined;
}
