// The REST API as its imported document and its stage define it.
import * as z from 'zod';
import { mapValues } from '../../lambdas/base/json.ts';
import type { GatewayResponse } from '../../lib/blueprint/gateway.ts';
import type { GatewayDefinition } from '../../lib/local/gateway/definition.ts';
import type { Assembly } from '../template/assembly.ts';
import type { DeployedFunction } from './functions.ts';

const ANY = 'x-amazon-apigateway-any-method';
const named = <T>(value: z.ZodType<T>) => z.record(z.string(), value);

const operation = z.object({
  security: z.tuple([named(z.tuple([]))], 'The local gateway has no route without an authorizer'),
  'x-amazon-apigateway-integration': z.strictObject({
    type: z.literal('aws_proxy'),
    httpMethod: z.literal('POST'),
    uri: z.string(),
    credentials: z.string(),
  }),
});
const authorizer = z.object({
  'x-amazon-apigateway-authorizer': z.strictObject({
    type: z.literal('request'),
    identitySource: z.literal(''),
    authorizerResultTtlInSeconds: z.literal(0),
    authorizerUri: z.string(),
    authorizerCredentials: z.string(),
  }),
});
const response = z.strictObject({
  statusCode: z.string().optional(),
  responseParameters: z.record(z.string().startsWith('gatewayresponse.header.'), z.string()),
  responseTemplates: z.strictObject({ 'application/json': z.string() }),
});
const api = z.object({
  Body: z.object({
    paths: named(named(operation)),
    securityDefinitions: named(authorizer),
    'x-amazon-apigateway-binary-media-types': z.array(z.string()).default([]),
    'x-amazon-apigateway-gateway-responses': named(response).default({}),
  }),
});
const stage = z.object({ AccessLogSetting: z.object({ DestinationArn: z.string(), Format: z.string() }) });

export interface DeployedGateway {
  readonly definition: GatewayDefinition;
  readonly logStream: string;
  /** Each function that it calls, and the role that it assumes for that. */
  readonly calls: readonly { readonly target: DeployedFunction; readonly roleArn: string }[];
}

function responseOf({ statusCode, responseParameters, responseTemplates }: z.infer<typeof response>): GatewayResponse {
  const headers = Object.entries(responseParameters).map(([name, value]) => [name.replace(/.*\./, ''), value]);
  return {
    status: statusCode === undefined ? undefined : Number(statusCode),
    template: responseTemplates['application/json'],
    headers: Object.fromEntries(headers),
  };
}

export function readGateway(assembly: Assembly, functions: readonly DeployedFunction[]): DeployedGateway {
  const { Body } = assembly.only('ApiGateway::RestApi', api).properties;
  const { DestinationArn, Format } = assembly.only('ApiGateway::Stage', stage).properties.AccessLogSetting;
  const calls: DeployedGateway['calls'][number][] = [];
  const calling = (uri: string, roleArn: string): string => {
    const target = functions.find(({ arn }) => uri.endsWith(`:lambda:path/2015-03-31/functions/${arn}/invocations`));
    if (!target) throw new Error(`The gateway calls ${uri}, which is no function of the assembly`);
    calls.push({ target, roleArn });
    return target.name;
  };

  const [first, ...others] = Object.entries(Body.securityDefinitions);
  if (!first || others.length > 0) throw new Error('The local gateway needs exactly one authorizer');
  const [scheme, { 'x-amazon-apigateway-authorizer': guard }] = first;
  const routes = Object.entries(Body.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { security, 'x-amazon-apigateway-integration': to }]) => {
      if (!(scheme in security[0])) throw new Error(`${method} ${path} is not behind the authorizer`);
      return { method: method === ANY ? 'ANY' : method.toUpperCase(), path, function: calling(to.uri, to.credentials) };
    }),
  );
  const definition = {
    routes,
    authorizer: calling(guard.authorizerUri, guard.authorizerCredentials),
    responses: mapValues(Body['x-amazon-apigateway-gateway-responses'], responseOf),
    binaryMediaTypes: Body['x-amazon-apigateway-binary-media-types'],
    logFormat: Format,
  };
  return { definition, logStream: DestinationArn.replace(/.*\//, ''), calls };
}
