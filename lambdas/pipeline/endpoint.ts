import type * as z from 'zod';
import type { Caller } from '../access/caller.ts';
import type { RouteRule } from '../access/gates.ts';
import type { BaseScope } from '../access/roles.ts';
import { listSchemaTree } from '../access/schema.ts';
import type { GatewayRequest } from '../aws/request.ts';
import { refuseUnknownKeys } from '../base/declarations.ts';
import type { PageRequest } from '../base/page.ts';
import type { Bindings, BoundValues } from './binding.ts';
import { type BodyParser, jsonBody } from './bodies.ts';
import type { Output } from './output.ts';
import type { PublicHandlerInput, RawResponse } from './public-endpoint.ts';

export type Route = `${'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'ANY'} /${string}`;

type ParamNames<R> = R extends `${string}{${infer Name}}${infer Rest}` ? Name | ParamNames<Rest> : never;

/** One logical write, across the retries of a request. */
export interface Write {
  /** The same on every retry with one `Idempotency-Key`. Make the write depend on it, and a retry does no harm. */
  readonly id: string;
  /** Whether an earlier try started and may have had its effect. */
  readonly resumed: boolean;
}

export interface HandlerInput<Params = Record<string, string>, Query = unknown, Content = unknown> {
  readonly caller: Caller;
  readonly params: Params;
  readonly query: Query;
  readonly body: Content;
  readonly page: PageRequest;
  readonly write: Write;
  readonly ifMatch: string | undefined;
  readonly request: Pick<GatewayRequest, 'id' | 'method' | 'path' | 'basePath'>;
}

export interface EndpointDeclaration<
  R extends Route,
  Query extends z.ZodObject,
  Content,
  Result,
  Uses extends Bindings,
> {
  /** Method and path, as a policy names it: `GET /v1/reports/{id}`. */
  readonly route: R;
  readonly summary: string;
  /** By default `admin` under /v1/admin, else `read` for GET and `write` for the rest. A POST that only queries says `read`. */
  readonly scope?: BaseScope | null;
  /** Also admits a signed-in person who lacks the scope. The handler must then keep them to what is their own. */
  readonly selfService?: boolean;
  /** A feature that the tenant must have. By default none. */
  readonly feature?: string | undefined;
  /** For a route that goes on with what others began: it is open when one of those is, whatever its own entry says. */
  readonly follows?: readonly Route[];
  /** By default the route takes no query parameters. One named like a field of the output needs that field open. */
  readonly query?: Query;
  /** By default a body is ignored. */
  readonly body?: BodyParser<Content> | z.ZodType<Content>;
  readonly output: Output<Result>;
  /** By default 200, or 204 without content. */
  readonly status?: 200 | 201 | 202;
  /** Parameters and body keys to keep out of the log, beside the sensitive fields of its schemas. */
  readonly sensitive?: readonly string[];
  /** Honour an `Idempotency-Key` on a route that does not require one. By default it is ignored there. */
  readonly acceptsIdempotencyKey?: boolean;
  /** From 5 to 28, of which the last 4 are kept for the log. By default 15. */
  readonly timeoutSeconds?: number;
  readonly uses?: Uses;
  readonly handler: (
    input: HandlerInput<Record<ParamNames<R>, string>, z.output<Query>, Content> & BoundValues<Uses>,
  ) => NoInfer<Result> | Promise<NoInfer<Result>>;
  /** Completes a stored result, which holds nothing sensitive, before it is replayed. By default it goes as it is. */
  readonly replay?: (stored: NoInfer<Result>, uses: BoundValues<Uses>) => Promise<NoInfer<Result>>;
  readonly etag?: (result: NoInfer<Result>) => string | undefined;
}

interface Declared extends RouteRule {
  readonly route: Route;
  readonly method: string;
  readonly path: string;
  readonly summary: string;
  /** The entries of the allow-list, of which one must be enabled. */
  readonly openedBy: readonly Route[];
  /** Set by `followPollableRoutes`. */
  readonly followsPollableRoutes?: boolean;
  /** For a built-in metric route, how a policy dry run reads its logged requests. */
  readonly replayAs?: string | undefined;
  readonly query: z.ZodObject | undefined;
  readonly body: BodyParser<unknown> | undefined;
  readonly output: Output<unknown>;
  readonly status: number | undefined;
  readonly sensitive: readonly string[];
  readonly idempotency: 'required' | 'optional' | 'none';
  readonly timeoutSeconds: number;
  readonly uses: Bindings;
  readonly replay: ((stored: unknown, uses: object) => Promise<unknown>) | undefined;
  readonly etag: ((result: unknown) => string | undefined) | undefined;
}

type Handling =
  | { readonly admits: 'members'; readonly handler: (input: HandlerInput) => unknown }
  | {
      readonly admits: 'anyone' | 'people';
      readonly handler: (input: PublicHandlerInput) => RawResponse | Promise<RawResponse>;
    };

/** A declaration with its defaults filled in and its own types forgotten. */
export type Endpoint = Declared & Handling;

const KEYS: readonly (keyof EndpointDeclaration<Route, z.ZodObject, unknown, unknown, Bindings>)[] = [
  ...(['route', 'summary', 'scope', 'selfService', 'feature', 'follows', 'query', 'body', 'output', 'status'] as const),
  ...(['sensitive', 'acceptsIdempotencyKey', 'timeoutSeconds', 'uses', 'handler', 'replay', 'etag'] as const),
];

export type NoKeys = Record<never, never>;

export function defineEndpoint<
  R extends Route,
  Result,
  Query extends z.ZodObject = z.ZodObject<NoKeys>,
  Content = undefined,
  Uses extends Bindings = NoKeys,
>(declaration: EndpointDeclaration<R, Query, Content, Result, Uses>): Endpoint {
  refuseUnknownKeys('defineEndpoint', declaration, KEYS);
  const { route, summary, query, status, selfService, uses = {}, timeoutSeconds = 15 } = declaration;
  const [method = '', path = ''] = route.split(/ (.*)/);
  const usualScope = path.startsWith('/v1/admin/') ? 'admin' : method === 'GET' ? 'read' : 'write';
  const scope = declaration.scope === undefined ? usualScope : declaration.scope;
  const body = declaration.body && ('maxBytes' in declaration.body ? declaration.body : jsonBody(declaration.body));
  const schemas = [body?.schema, declaration.output?.schema].flatMap((schema) =>
    schema ? listSchemaTree(schema) : [],
  );
  const optional = declaration.acceptsIdempotencyKey ? 'optional' : 'none';
  // The pipeline feeds each of these only what the declaration's other parts produced, so the types still agree.
  const { output, handler, replay, etag } = declaration as unknown as Endpoint & { admits: 'members' };
  return {
    ...{ route, method, path, summary, scope, query, body, output, status, uses, timeoutSeconds },
    ...{ handler, replay, etag, selfService },
    admits: 'members',
    feature: declaration.feature ?? null,
    openedBy: declaration.follows ?? [route],
    sensitive: [...new Set([...(declaration.sensitive ?? []), ...schemas.flatMap((schema) => schema.sensitive)])],
    idempotency: scope === 'write' ? 'required' : optional,
  };
}
