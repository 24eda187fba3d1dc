import { randomBytes, randomUUID } from 'node:crypto';

/** What the gateway has learnt about one request. Each stage fills in its part. */
export interface Exchange {
  readonly extendedRequestId: string;
  readonly requestId: string;
  readonly startedAt: number;
  readonly ip: string;
  method?: string;
  /** The path as it was sent, without the query string. */
  path?: string;
  resource?: string;
  authorizer?: Readonly<Record<string, string>>;
  error?: GatewayError;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: readonly (readonly [name: string, value: string])[];
  readonly body: string | Buffer;
}

/** API Gateway's types of error response. A type without a template of its own takes the default for its status. */
export type ResponseType =
  | 'UNAUTHORIZED'
  | 'ACCESS_DENIED'
  | 'AUTHORIZER_FAILURE'
  | 'AUTHORIZER_CONFIGURATION_ERROR'
  | 'MISSING_AUTHENTICATION_TOKEN'
  | 'INTEGRATION_TIMEOUT'
  | 'REQUEST_TOO_LARGE'
  | 'DEFAULT_4XX'
  | 'DEFAULT_5XX';

/** Thrown when the gateway responds by itself, without a function's result. Its `cause` is shown to the operator. */
export class GatewayError extends Error {
  readonly type: ResponseType;
  readonly status: number;

  constructor(type: ResponseType, status: number, message: string, cause?: unknown) {
    super(message, { cause });
    this.type = type;
    this.status = status;
  }
}

export const badRequest = (status: number, message: string): GatewayError =>
  new GatewayError('DEFAULT_4XX', status, message);

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

function newExtendedRequestId(): string {
  const bytes = randomBytes(11);
  // The id starts with a letter: clearing the top bit leaves only the first 32 digits of base64, which are all letters.
  bytes.writeUInt8(bytes.readUInt8() & 0x7f);
  return `${bytes.toString('base64url')}=`;
}

/** `requestedId` is the caller's `x-amzn-RequestId` header, which becomes the request id if it is a UUID. */
export function beginExchange(ip = '127.0.0.1', requestedId = ''): Exchange {
  const requestId = UUID.test(requestedId) ? requestedId : randomUUID();
  return { extendedRequestId: newExtendedRequestId(), requestId, startedAt: Date.now(), ip };
}
