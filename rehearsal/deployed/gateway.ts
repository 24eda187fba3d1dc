// Reads the REST API from its imported OpenAPI document and its stage.
import * as z from 'zod';
import { mapValues } from '../../lambdas/base/json.ts';
import type { GatewayResponse } from '../../lib/blueprint/gateway.ts';
import type { GatewayDefinition } from '../../lib/local/gateway/definition.ts';
import type { Assembly } from '../template/assembly.ts';
import type { DeployedFunction } from './functions.ts';

const ANY_METHOD = 'x-amazon-apigateway-any-method';
const recordOf = <T>(value: z.ZodType<T>) => z.record(z.string(), value);

const operationSchema = z.object({
  security: z.tuple([recordOf(z.tuple([]))], 'The local gateway has no route without an authorizer'),
  'x-amazon-apigateway-integration': z.strictObject({
    type: z.literal('aws_proxy'),
    httpMethod: z.literal('POST'),
    uri: z.string(),
    credentials: z.string(),
  }),
});
const authorizerSchema = z.object({
  'x-amazon-apigateway-authorizer': z.strictObject({
    type: z.literal('request'),
    identitySource: z.literal(''),
    authorizerResultTtlInSeconds: z.literal(0),
    authorizerUri: z.string(),
    authorizerCredentials: z.string(),
  }),
});
const responseSchema = z.strictObject({
  statusCode: z.string().optional(),
  responseParameters: z.record(z.string().startsWith('gatewayresponse.header.'), z.string()),
  responseTemplates: z.strictObject({ 'application/json': z.string() }),
});
const restApiSchema = z.object({
  Body: z.object({
    paths: recordOf(recordOf(operationSchema)),
    securityDefinitions: recordOf(authorizerSchema),
    'x-amazon-apigateway-binary-media-types': z.array(z.string()).default([]),
    'x-amazon-apigateway-gateway-responses': recordOf(responseSchema).default({}),
  }),
});
const stageSchema = z.object({ AccessLogSetting: z.object({ DestinationArn: z.string(), Format: z.string() }) });

export interface DeployedGateway {
  readonly definition: GatewayDefinition;
  readonly logStream: string;
  /** Each function that the gateway calls, with the role that it assumes to do so. */
  readonly calls: readonly { readonly target: DeployedFunction; readonly roleArn: string }[];
}

function toGatewayResponse({
  statusCode,
  responseParameters,
  responseTemplates,
}: z.infer<typeof responseSchema>): GatewayResponse {
  const headers = Object.entries(responseParameters).map(([name, value]) => [name.replace(/.*\./, ''), value]);
  return {
    status: statusCode === undefined ? undefined : Number(statusCode),
    template: responseTemplates['application/json'],
    headers: Object.fromEntries(headers),
  };
}

export function readGateway(assembly: Assembly, functions: readonly DeployedFunction[]): DeployedGateway {
  const { Body } = assembly.only('ApiGateway::RestApi', restApiSchema).properties;
  const { DestinationArn, Format } = assembly.only('ApiGateway::Stage', stageSchema).properties.AccessLogSetting;
  const calls: DeployedGateway['calls'][number][] = [];
  // This finds the function behind an integration's URI, records the call, and returns the function's name.
  const registerCall = (uri: string, roleArn: string): string => {
    const target = functions.find(({ arn }) => uri.endsWith(`:lambda:path/2015-03-31/functions/${arn}/invocations`));
    if (!target) throw new Error(`The gateway calls ${uri}, which is no function of the assembly`);
    calls.push({ target, roleArn });
    return target.name;
  };

  const [first, ...others] = Object.entries(Body.securityDefinitions);
  if (!first || others.length > 0) throw new Error('The local gateway needs exactly one authorizer');
  const [scheme, securityDefinition] = first;
  const authorizer = securityDefinition['x-amazon-apigateway-authorizer'];
  const routes = Object.entries(Body.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => {
      if (!(scheme in operation.security[0])) throw new Error(`${method} ${path} is not behind the authorizer`);
      const { uri, credentials } = operation['x-amazon-apigateway-integration'];
      return {
        method: method === ANY_METHOD ? 'ANY' : method.toUpperCase(),
        path,
        function: registerCall(uri, credentials),
      };
    }),
  );
  const definition = {
    routes,
    authorizer: registerCall(authorizer.authorizerUri, authorizer.authorizerCredentials),
    responses: mapValues(Body['x-amazon-apigateway-gateway-responses'], toGatewayResponse),
    binaryMediaTypes: Body['x-amazon-apigateway-binary-media-types'],
    logFormat: Format,
  };
  return { definition, logStream: DestinationArn.replace(/.*\//, ''), calls };
}
