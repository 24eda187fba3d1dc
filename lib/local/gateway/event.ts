import type { Exchange } from './exchange.ts';
import type { HttpRequest, MultiValueMap } from './request.ts';
import type { RouteMatch } from './router.ts';

const API = { accountId: '000000000000', apiId: 'local', stage: 'local' } as const;

/** The fields that the authorizer's event and the integration's event have in common. */
export interface RequestEvent {
  readonly resource: string;
  readonly path: string;
  readonly httpMethod: string;
  readonly headers: Record<string, string | undefined> | null;
  readonly multiValueHeaders: Record<string, string[]> | null;
  readonly queryStringParameters: Record<string, string | undefined> | null;
  readonly multiValueQueryStringParameters: Record<string, string[]> | null;
  readonly pathParameters: Record<string, string> | null;
  readonly stageVariables: null;
  readonly requestContext: object;
}

const toAllValues = (values: MultiValueMap) => (values.size === 0 ? null : Object.fromEntries(values));
const toLastValues = (values: MultiValueMap) =>
  values.size === 0 ? null : Object.fromEntries(Array.from(values, ([name, list]) => [name, list.at(-1)]));

export function buildRequestEvent(
  request: HttpRequest,
  { route, pathParameters }: RouteMatch,
  exchange: Exchange,
): RequestEvent {
  return {
    resource: route.path,
    path: request.path,
    httpMethod: request.method,
    headers: toLastValues(request.headers),
    multiValueHeaders: toAllValues(request.headers),
    queryStringParameters: toLastValues(request.query),
    multiValueQueryStringParameters: toAllValues(request.query),
    pathParameters,
    stageVariables: null,
    requestContext: {
      ...API,
      resourcePath: route.path,
      httpMethod: request.method,
      // The URL has no stage in it, as behind a custom domain.
      path: request.path,
      domainName: request.header('host'),
      protocol: 'HTTP/1.1',
      requestId: exchange.requestId,
      extendedRequestId: exchange.extendedRequestId,
      requestTimeEpoch: exchange.startedAt,
      identity: { sourceIp: exchange.ip, userAgent: request.header('user-agent') ?? null },
    },
  };
}

export function buildMethodArn({ httpMethod, path }: RequestEvent): string {
  return `arn:aws:execute-api:us-east-1:${API.accountId}:${API.apiId}/${API.stage}/${httpMethod}${path}`;
}
