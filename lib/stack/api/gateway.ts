import { Stack } from 'aws-cdk-lib';
import { AccessLogFormat, ApiDefinition, EndpointType, RestApiMode, SpecRestApi } from 'aws-cdk-lib/aws-apigateway';
import { Construct } from 'constructs';
import { GATEWAY_LOG_FORMAT } from '../../blueprint/gateway.ts';
import type { Manifest } from '../../build/manifest.ts';
import { suppressNagRule } from '../checks.ts';
import { buildGatewayDocument } from './definition.ts';
import type { Functions } from './functions.ts';
import { InvokeRole } from './invoke-role.ts';

const STAGE = 'prod';

export interface GatewayProps {
  readonly manifest: Manifest;
  readonly functions: Functions;
  readonly logStreamArn: string;
  /** Whether pages of other origins may read the gateway's own answers. */
  readonly cors: boolean;
}

/**
 * The REST API. Its routes, authorizer and error responses are one document, so a route costs no resource, and CDK
 * makes a new deployment whenever that document changes.
 */
export class Gateway extends Construct {
  /** With the stage, and no trailing slash. */
  readonly url: string;
  readonly api: SpecRestApi;

  constructor(scope: Construct, id: string, { manifest, functions, logStreamArn, cors }: GatewayProps) {
    super(scope, id);
    const { stackName, partition, region, urlSuffix } = Stack.of(this);

    const called = new Set([manifest.authorizer, ...manifest.routes.map((route) => route.function)]);
    const role = new InvokeRole(
      this,
      'InvokeRole',
      [...called].map((name) => functions.getFunction(name)),
    );
    const definition = buildGatewayDocument(manifest, {
      title: stackName,
      cors,
      roleArn: role.roleArn,
      uriOf: (name) =>
        `arn:${partition}:apigateway:${region}:lambda:path/2015-03-31/functions/${functions.getFunction(name).functionArn}/invocations`,
    });

    const api = new SpecRestApi(this, 'Api', {
      restApiName: stackName,
      apiDefinition: ApiDefinition.fromInline(definition),
      endpointTypes: [EndpointType.REGIONAL],
      // An import has its own endpoint setting, which is edge unless told otherwise.
      parameters: { endpointConfigurationTypes: EndpointType.REGIONAL },
      // A merge could keep a route that the project has dropped.
      mode: RestApiMode.OVERWRITE,
      // The import skips what it cannot use with only a warning, and that could be the authorizer.
      failOnWarnings: true,
      // That role is one setting for the whole account and region, and not ours to overwrite.
      cloudWatchRole: false,
      deployOptions: {
        stageName: STAGE,
        accessLogDestination: { bind: () => ({ destinationArn: logStreamArn }) },
        accessLogFormat: AccessLogFormat.custom(GATEWAY_LOG_FORMAT),
      },
    });
    // A new route must not go live before the role may call its function.
    api.latestDeployment?.node.addDependency(role);
    // CDK's own output would repeat `Url` under a generated name.
    api.node.tryRemoveChild('Endpoint');
    this.api = api;
    this.url = `https://${api.restApiId}.execute-api.${region}.${urlSuffix}/${STAGE}`;

    suppressNagRule(
      api,
      'APIG2',
      'The functions validate input, after the gates, so that a bad request is logged like any other.',
    );
    suppressNagRule(
      api.deploymentStage,
      'APIG3',
      'A web ACL has a monthly cost, and its rules are for the deploying team to choose.',
    );
    suppressNagRule(
      api.deploymentStage,
      'APIG6',
      'Execution logs cannot mask keys, and need the account-wide CloudWatch role.',
    );
  }
}
