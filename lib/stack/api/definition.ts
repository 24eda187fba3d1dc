import { BINARY_MEDIA_TYPES, GATEWAY_RESPONSES, type GatewayResponse } from '../../blueprint/gateway.ts';
import type { Manifest, RouteSpec } from '../../build/manifest.ts';

const AUTHORIZER = 'Authorizer';

// The gateway cannot check an origin against a list, so its own responses allow any origin. That is safe, because they
// hold no data, and because a browser does not honour `*` for a request that carries a cookie.
const ANY_ORIGIN = { 'Access-Control-Allow-Origin': "'*'", 'Access-Control-Expose-Headers': "'*'" };

/** What the document needs to know about the stack around it. */
export interface GatewayWiring {
  readonly title: string;
  /** Whether pages on other origins may read the gateway's own responses. */
  readonly cors?: boolean;
  /** The role that the gateway assumes to call a function. */
  readonly roleArn: string;
  getInvocationUri(functionName: string): string;
}

/**
 * Builds the OpenAPI 2 document that API Gateway imports. It describes routing only. The document for callers is
 * another one, at `/v1/openapi.json`.
 */
export function buildGatewayDocument(manifest: Manifest, wiring: GatewayWiring): object {
  const paths: Record<string, object> = {};
  for (const route of manifest.routes) {
    const method = route.method === 'ANY' ? 'x-amazon-apigateway-any-method' : route.method.toLowerCase();
    paths[route.path] = { ...paths[route.path], [method]: buildOperation(route, wiring) };
  }
  return {
    swagger: '2.0',
    info: { title: wiring.title, version: '1' },
    paths,
    securityDefinitions: { [AUTHORIZER]: buildAuthorizer(manifest.authorizer, wiring) },
    'x-amazon-apigateway-binary-media-types': BINARY_MEDIA_TYPES,
    'x-amazon-apigateway-gateway-responses': Object.fromEntries(
      Object.entries(GATEWAY_RESPONSES).map(([type, response]) => [type, buildGatewayResponse(response, wiring.cors)]),
    ),
  };
}

function buildOperation(route: RouteSpec, wiring: GatewayWiring): object {
  const variables = [...route.path.matchAll(/\{(\w+)\+?\}/g)];
  return {
    parameters: variables.map(([, name]) => ({ name, in: 'path', required: true, type: 'string' })),
    responses: {},
    // Each operation names the authorizer, because a REST API ignores `security` at the root of the document.
    security: [{ [AUTHORIZER]: [] }],
    'x-amazon-apigateway-integration': {
      type: 'aws_proxy',
      httpMethod: 'POST',
      uri: wiring.getInvocationUri(route.function),
      credentials: wiring.roleArn,
    },
  };
}

// The authorizer has no identity source. If it had one, the gateway would refuse a request without that header by
// itself, and the request would get no log row. The import requires the name `Unused` when the source is not one
// header.
function buildAuthorizer(functionName: string, wiring: GatewayWiring): object {
  return {
    type: 'apiKey',
    name: 'Unused',
    in: 'header',
    'x-amazon-apigateway-authtype': 'custom',
    'x-amazon-apigateway-authorizer': {
      type: 'request',
      identitySource: '',
      authorizerResultTtlInSeconds: 0,
      authorizerUri: wiring.getInvocationUri(functionName),
      authorizerCredentials: wiring.roleArn,
    },
  };
}

function buildGatewayResponse({ status, template, headers }: GatewayResponse, cors = false): object {
  const allHeaders = cors ? { ...headers, ...ANY_ORIGIN } : headers;
  const parameters = Object.entries(allHeaders).map(([name, value]) => [`gatewayresponse.header.${name}`, value]);
  return {
    statusCode: status?.toString(),
    responseParameters: Object.fromEntries(parameters),
    responseTemplates: { 'application/json': template },
  };
}
