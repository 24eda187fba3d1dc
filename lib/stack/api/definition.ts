import { BINARY_MEDIA_TYPES, GATEWAY_RESPONSES, type GatewayResponse } from '../../blueprint/gateway.ts';
import type { Manifest, RouteSpec } from '../../build/manifest.ts';

const AUTHORIZER = 'Authorizer';

// The gateway cannot test an origin against a list. Its own answers hold no data, and `*` is void with a cookie.
const ANY_ORIGIN = { 'Access-Control-Allow-Origin': "'*'", 'Access-Control-Expose-Headers': "'*'" };

export interface GatewayWiring {
  readonly title: string;
  readonly cors?: boolean;
  /** The role that the gateway assumes to call a function. */
  readonly roleArn: string;
  uriOf(functionName: string): string;
}

/** The OpenAPI 2 document that API Gateway imports. It holds routing alone; callers read `/v1/openapi.json`. */
export function buildGatewayDocument(manifest: Manifest, wiring: GatewayWiring): object {
  const paths: Record<string, object> = {};
  for (const route of manifest.routes) {
    const method = route.method === 'ANY' ? 'x-amazon-apigateway-any-method' : route.method.toLowerCase();
    paths[route.path] = { ...paths[route.path], [method]: operation(route, wiring) };
  }
  return {
    swagger: '2.0',
    info: { title: wiring.title, version: '1' },
    paths,
    securityDefinitions: { [AUTHORIZER]: authorizer(manifest.authorizer, wiring) },
    'x-amazon-apigateway-binary-media-types': BINARY_MEDIA_TYPES,
    'x-amazon-apigateway-gateway-responses': Object.fromEntries(
      Object.entries(GATEWAY_RESPONSES).map(([type, response]) => [type, gatewayResponse(response, wiring.cors)]),
    ),
  };
}

function operation(route: RouteSpec, wiring: GatewayWiring): object {
  const variables = [...route.path.matchAll(/\{(\w+)\+?\}/g)];
  return {
    parameters: variables.map(([, name]) => ({ name, in: 'path', required: true, type: 'string' })),
    responses: {},
    // On each operation, because a REST API ignores `security` at the root of the document.
    security: [{ [AUTHORIZER]: [] }],
    'x-amazon-apigateway-integration': {
      type: 'aws_proxy',
      httpMethod: 'POST',
      uri: wiring.uriOf(route.function),
      credentials: wiring.roleArn,
    },
  };
}

// With an identity source, the gateway would refuse a request that lacks it without calling the authorizer, and so
// without a log row. `Unused` is the name that the import requires when the source is not a single header.
function authorizer(functionName: string, wiring: GatewayWiring): object {
  return {
    type: 'apiKey',
    name: 'Unused',
    in: 'header',
    'x-amazon-apigateway-authtype': 'custom',
    'x-amazon-apigateway-authorizer': {
      type: 'request',
      identitySource: '',
      authorizerResultTtlInSeconds: 0,
      authorizerUri: wiring.uriOf(functionName),
      authorizerCredentials: wiring.roleArn,
    },
  };
}

function gatewayResponse({ status, template, headers }: GatewayResponse, cors = false): object {
  return {
    statusCode: status?.toString(),
    responseParameters: Object.fromEntries(
      Object.entries({ ...headers, ...(cors && ANY_ORIGIN) }).map(([name, value]) => [
        `gatewayresponse.header.${name}`,
        value,
      ]),
    ),
    responseTemplates: { 'application/json': template },
  };
}
