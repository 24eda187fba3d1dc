import type { MiddlewareObj } from '@middy/core';
import type { APIGatewayProxyEvent, APIGatewayProxyResult, Context } from 'aws-lambda';
import { Access } from '../access/access.ts';
import { type AuthContext, fromAuthorizerContext, type SignedInPerson } from '../access/caller.ts';
import { loadPolicy } from '../access/policy-versions.ts';
import type { GatewayRequest } from '../aws/request.ts';
import { type Cloud, currentCloud } from '../aws/settings.ts';
import { ApiError, invalidRequest, tooLarge } from '../base/errors.ts';
import { parseJson } from '../base/json.ts';
import { MAX_PAGE_BYTES } from '../base/page.ts';
import { decodeText } from '../base/text.ts';
import type { LogFields } from './binding.ts';
import type { ReceivedBody } from './bodies.ts';
import type { Endpoint, HandlerInput } from './endpoint.ts';
import type { IdempotencyClaim } from './idempotency-claims.ts';
import type { RenderedResponse } from './output.ts';
import type { RawResponse } from './public-endpoint.ts';

/** One step of the middleware chain in serve.ts. Middy passes the `RequestContext` to it as `event`. */
export type Middleware = MiddlewareObj<RequestContext, APIGatewayProxyResult | undefined, unknown, Context>;

/** The state of one request as it passes through the middleware chain. */
export class RequestContext implements ReceivedBody {
  readonly cloud: Cloud = currentCloud;
  readonly bytes: Buffer;
  /** What the authorizer found out about the caller. It is undefined for an anonymous caller. */
  readonly authContext: AuthContext | undefined;
  /** The signed-in person, when the credential is a session or a person's token. */
  readonly person: SignedInPerson | undefined;
  /** Headers to add to the response, whether the request succeeds or fails. */
  readonly headers: Record<string, string> = {};
  readonly logFields: LogFields = {};
  /** Work that runs while the log row is written. */
  readonly deferredWork: (() => Promise<unknown>)[] = [];

  /** The values of the endpoint's bindings, when steps/read-ahead.ts began to load them before the handler. */
  boundValues?: Promise<object>;
  /** The claim on the request's `Idempotency-Key`, until the result has been stored under it. */
  claim?: IdempotencyClaim;
  /** The stored result of an earlier request with the same `Idempotency-Key`. The handler is then not called. */
  replayed?: { readonly result: unknown };
  input?: Pick<HandlerInput, 'params' | 'query' | 'body'>;
  result?: unknown;
  /** A public route sets this instead of `result`. */
  rawResponse?: RawResponse;
  error?: ApiError;
  /** The records, fields and metrics that the response contains, for the log. */
  disclosed?: RenderedResponse['disclosed'];

  #access?: Access;
  #json?: { readonly value: unknown };

  constructor(
    readonly endpoint: Endpoint,
    readonly request: GatewayRequest,
    readonly event: APIGatewayProxyEvent,
    /** A relayed request has a lower limit, because its response is wrapped in another response. */
    readonly maxPageBytes: number = MAX_PAGE_BYTES,
  ) {
    this.bytes = Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8');
    const authorizerResult = fromAuthorizerContext(event.requestContext.authorizer);
    this.authContext = authorizerResult.findings;
    this.person = authorizerResult.person;
  }

  /** Throws 401 if the caller sent no credential. */
  requireAuthContext(): AuthContext {
    if (this.authContext) return this.authContext;
    throw new ApiError('UNAUTHORIZED', 'Send an API key, as "Authorization: Bearer slg_…" or in X-API-Key.');
  }

  /** Throws unless the caller is a person who has signed in. */
  requireSignedIn(): SignedInPerson {
    if (this.person) return this.person;
    if (this.authContext) {
      throw invalidRequest('This route is for a person who has signed in, not a key or a service account.');
    }
    throw new ApiError('UNAUTHORIZED', 'Sign in first, at /v1/auth/login.');
  }

  /** Loads what the policy allows this caller, and keeps it for the rest of the request. */
  async loadAccess(): Promise<Access> {
    const { caller, policy } = this.requireAuthContext();
    this.#access ??= new Access(await loadPolicy(this.cloud, caller.organization.id, policy), caller);
    return this.#access;
  }

  /** The result of `loadAccess`. It throws if no earlier step has called that. */
  get access(): Access {
    if (!this.#access) throw new Error(`${this.endpoint.route} asked for the policy, which was not loaded`);
    return this.#access;
  }

  get mediaType(): string | undefined {
    return this.request.header('content-type')?.split(';')[0]?.trim().toLowerCase();
  }

  checkBodySize(): void {
    const limit = this.endpoint.body?.maxBytes;
    if (limit !== undefined && this.bytes.length > limit) throw tooLarge('The body', limit);
  }

  /** Parses the body as JSON on the first call, and keeps the result. */
  json(): unknown {
    this.checkBodySize();
    this.#json ??= { value: parseJson(decodeText(this.bytes, 'The body'), 'The body') };
    return this.#json.value;
  }
}
