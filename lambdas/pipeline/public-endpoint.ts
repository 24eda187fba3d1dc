// A public endpoint serves callers who need not be members. It belongs to no tenant, and builds its own response.
import * as z from 'zod';
import type { SignedInPerson } from '../access/caller.ts';
import type { RequestIdentity } from '../audit/request-row.ts';
import type { Grant } from '../aws/grants.ts';
import type { GatewayRequest } from '../aws/request.ts';
import type { Cloud } from '../aws/settings.ts';
import type { ApiError } from '../base/errors.ts';
import type { BindingContext } from './binding.ts';
import { defineEndpoint, type Endpoint, type Route } from './endpoint.ts';
import type { Output } from './output.ts';

/**
 * A finished response.
 * The pipeline adds `X-Request-Id` and `nosniff`, and `no-store` unless `Cache-Control` is set.
 */
export interface RawResponse {
  readonly status: number;
  readonly headers?: Readonly<Record<string, string>>;
  /** The values of the `Set-Cookie` headers. */
  readonly cookies?: readonly string[];
  /** An object is sent as JSON. */
  readonly body?: string | Buffer | object;
  /** The error to log, when a refusal is answered with a redirect. */
  readonly refusal?: ApiError;
  /** The caller to log, when the handler has found out who is calling. */
  readonly authority?: RequestIdentity;
}

export interface PublicHandlerInput<Content = unknown> {
  readonly cloud: Cloud;
  readonly request: GatewayRequest;
  /** The path variables, percent-decoded. The value of `{path+}` is under `path`. */
  readonly params: Readonly<Record<string, string>>;
  readonly body: Content;
  /** Refuses a caller who is not a signed-in person. */
  requireSignedIn(): SignedInPerson;
}

export interface PublicEndpointDeclaration<Content> {
  /** The last segment may be `{name+}`, which takes the rest of the path. */
  readonly route: Route;
  readonly summary: string;
  /**
   * - `anyone`, the default: credentials are not looked at, and there is no rate limit but the gateway's.
   * - `people`: whoever is signed in, even after leaving their active organisation.
   */
  readonly admits?: 'anyone' | 'people';
  readonly body?: z.ZodType<Content>;
  /** Parameters to keep out of the log. */
  readonly sensitive?: readonly string[];
  /** The AWS access that the handler needs. */
  readonly grants?: readonly Grant[];
  readonly timeoutSeconds?: number;
  readonly handler: (input: PublicHandlerInput<Content>) => RawResponse | Promise<RawResponse>;
}

const unusedOutput: Output<undefined> = { render: () => ({}), spec: () => ({ kind: 'none' }) };

/** Declares a public endpoint. Its requests are logged like any others. It accepts any query, and is not in OpenAPI. */
export function definePublicEndpoint<Content = undefined>(declaration: PublicEndpointDeclaration<Content>): Endpoint {
  const { admits = 'anyone', grants = [], handler, ...common } = declaration;
  const endpoint = defineEndpoint({
    ...common,
    scope: null,
    query: z.looseObject({}),
    output: unusedOutput,
    uses: { cloud: { grants, bind: ({ cloud }: BindingContext) => cloud } },
    handler: () => undefined,
  });
  // The cast is safe: the pipeline passes the handler only a body that `declaration.body` has parsed.
  return {
    ...endpoint,
    admits,
    handler: (input: PublicHandlerInput) => handler(input as PublicHandlerInput<Content>),
  };
}
