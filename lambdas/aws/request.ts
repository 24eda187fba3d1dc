import type { APIGatewayProxyEvent, APIGatewayRequestAuthorizerEvent } from 'aws-lambda';

/** What the authorizer and the endpoint's function both know about a request. */
export interface GatewayRequest {
  /** The gateway's `extendedRequestId`. The plain `requestId` is not used, because a caller can choose it. */
  readonly id: string;
  readonly startedAt: number;
  readonly method: string;
  /** The path template that the gateway matched. Base access decisions on this, never on `path`. */
  readonly resource: string;
  readonly path: string;
  /** The stage or custom domain prefix in front of `path`. */
  readonly basePath: string;
  /** The values are still percent-encoded. */
  readonly pathParameters: Readonly<Record<string, string | undefined>>;
  /** A parameter that was repeated has a list of values. */
  readonly query: Readonly<Record<string, string | string[]>>;
  readonly ip: string;
  /** Returns a header's value. `name` must be in lower case. */
  header(name: string): string | undefined;
}

export function readRequest(event: APIGatewayProxyEvent | APIGatewayRequestAuthorizerEvent): GatewayRequest {
  const context = event.requestContext;
  if (!context.extendedRequestId) throw new Error('The event has no extendedRequestId');
  const headers = new Map(Object.entries(event.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]));
  const query = Object.entries(event.multiValueQueryStringParameters ?? {}).map(([name, values = []]) => [
    name,
    values.length === 1 ? values[0] : values,
  ]);
  return {
    id: context.extendedRequestId,
    startedAt: context.requestTimeEpoch,
    method: event.httpMethod,
    resource: event.resource,
    path: event.path,
    basePath: context.path.endsWith(event.path) ? context.path.slice(0, -event.path.length) : '',
    pathParameters: event.pathParameters ?? {},
    query: Object.fromEntries(query),
    ip: context.identity.sourceIp,
    header: (name) => headers.get(name),
  };
}

/** Returns the declared route that the gateway matched. A HEAD request uses the GET route. */
export function findRoute<T>(request: GatewayRequest, routes: ReadonlyMap<string, T>): T {
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const route = routes.get(`${method} ${request.resource}`) ?? routes.get(`ANY ${request.resource}`);
  if (!route) throw new Error(`This function does not know the route ${method} ${request.resource}`);
  return route;
}
