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

/** One link of the chain. */
export type Middleware = MiddlewareObj<RequestContext, APIGatewayProxyResult | undefined, unknown, Context>;

/** One request on its way through the chain. Asking for a caller or access that no gate has established throws. */
export class RequestContext implements ReceivedBody {
  readonly cloud: Cloud = currentCloud;
  readonly bytes: Buffer;
  /** Undefined for an anonymous caller. */
  readonly authContext: AuthContext | undefined;
  /** Set for a session, or a person's token. */
  readonly person: SignedInPerson | undefined;
  /** For the response, whatever its status. */
  readonly headers: Record<string, string> = {};
  readonly logFields: LogFields = {};
  readonly deferredWork: (() => Promise<unknown>)[] = [];

  /** Set when the bindings were begun ahead of the handler. */
  boundValues?: Promise<object>;
  claim?: IdempotencyClaim;
  /** Set when an earlier request's result is to be given again. */
  replayed?: { readonly result: unknown };
  input?: Pick<HandlerInput, 'params' | 'query' | 'body'>;
  result?: unknown;
  /** In place of `result`, on a public route. */
  rawResponse?: RawResponse;
  error?: ApiError;
  disclosed?: RenderedResponse['disclosed'];

  #access?: Access;
  #json?: { readonly value: unknown };

  constructor(
    readonly endpoint: Endpoint,
    readonly request: GatewayRequest,
    readonly event: APIGatewayProxyEvent,
    /** Smaller for a relayed request, whose answer is wrapped in another. */
    readonly maxPageBytes: number = MAX_PAGE_BYTES,
  ) {
    this.bytes = Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8');
    ({ findings: this.authContext, person: this.person } = fromAuthorizerContext(event.requestContext.authorizer));
  }

  requireAuthContext(): AuthContext {
    if (this.authContext) return this.authContext;
    throw new ApiError('UNAUTHORIZED', 'Send an API key, as "Authorization: Bearer slg_…" or in X-API-Key.');
  }

  requireSignedIn(): SignedInPerson {
    if (this.person) return this.person;
    if (this.authContext)
      throw invalidRequest('This route is for a person who has signed in, not a key or a service account.');
    throw new ApiError('UNAUTHORIZED', 'Sign in first, at /v1/auth/login.');
  }

  async loadAccess(): Promise<Access> {
    const { caller, policy } = this.requireAuthContext();
    this.#access ??= new Access(await loadPolicy(this.cloud, caller.organization.id, policy), caller);
    return this.#access;
  }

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

  json(): unknown {
    this.checkBodySize();
    this.#json ??= { value: parseJson(decodeText(this.bytes, 'The body'), 'The body') };
    return this.#json.value;
  }
}
