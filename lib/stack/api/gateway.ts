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
  /** Whether pages on other origins may read the gateway's own responses. */
  readonly cors: boolean;
}

/**
 * The REST API. Its routes, authorizer and error responses are one document, so a route costs no resource, and CDK
 * makes a new deployment whenever that document changes.
 */
export class Gateway extends Construct {
  /** The URL of the stage, with no trailing slash. */
  readonly url: string;
  readonly api: SpecRestApi;

  constructor(scope: Construct, id: string, { manifest, functions, logStreamArn, cors }: GatewayProps) {
    super(scope, id);
    const { stackName, partition, region, urlSuffix } = Stack.of(this);

    const invokedNames = new Set([manifest.authorizer, ...manifest.routes.map((route) => route.function)]);
    const invokedFunctions = [...invokedNames].map((name) => functions.getFunction(name));
    const role = new InvokeRole(this, 'InvokeRole', invokedFunctions);
    const definition = buildGatewayDocument(manifest, {
      title: stackName,
      cors,
      roleArn: role.roleArn,
      getInvocationUri(name) {
        const { functionArn } = functions.getFunction(name);
        return `arn:${partition}:apigateway:${region}:lambda:path/2015-03-31/functions/${functionArn}/invocations`;
      },
    });

    const api = new SpecRestApi(this, 'Api', {
      restApiName: stackName,
      apiDefinition: ApiDefinition.fromInline(definition),
      endpointTypes: [EndpointType.REGIONAL],
      // An import has its own setting for the endpoint type, which defaults to edge-optimized.
      parameters: { endpointConfigurationTypes: EndpointType.REGIONAL },
      // Merging the document into the deployed API could keep a route that the project has dropped.
      mode: RestApiMode.OVERWRITE,
      // By default the import only warns about a part that it cannot use, and skips it. That could be the authorizer.
      failOnWarnings: true,
      // The CloudWatch role is one setting for the whole account and region, so this stack must not overwrite it.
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
