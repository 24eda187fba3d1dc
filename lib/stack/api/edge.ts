import { CfnOutput, type Stack } from 'aws-cdk-lib';
import { DomainName, EndpointType, SecurityPolicy } from 'aws-cdk-lib/aws-apigateway';
import { Certificate, type ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import { CfnRecordSet, type IHostedZone } from 'aws-cdk-lib/aws-route53';
import { CfnWebACLAssociation } from 'aws-cdk-lib/aws-wafv2';
import { CORS_VARIABLE } from '../../../lambdas/aws/cors-origins.ts';
import type { RouteSpec } from '../../build/manifest.ts';
import type { Functions } from './functions.ts';
import type { Gateway } from './gateway.ts';

/** The options that say how callers reach the API: its domain, its firewall and CORS. */
export interface EdgeOptions {
  /**
   * A custom domain for the API, such as `api.example.com`. It needs `certificate`, and becomes the default of
   * `publicUrl`.
   * @default - the API is served at the gateway stage's own URL
   */
  readonly domainName?: string;
  /**
   * The ACM certificate for `domainName`. It must be in the deployment's region.
   * @default - none; required with `domainName`
   */
  readonly certificate?: Pick<ICertificate, 'certificateArn'>;
  /**
   * The Route 53 zone in which to create the record that points `domainName` at the API.
   * @default - no record is created, and you point the domain at the stack output `DomainTarget`
   */
  readonly hostedZone?: Pick<IHostedZone, 'hostedZoneId'>;
  /**
   * The ARN of a regional WAF web ACL to put in front of the API.
   * @default - no web ACL
   */
  readonly webAclArn?: string;
  /**
   * The origins whose pages may call the API with a key or token, such as `https://app.example.com`.
   * @default - no other origin may call the API from a browser
   */
  readonly corsOrigins?: readonly string[];
}

/** The parts of the API that the edge options are applied to. */
interface EdgeTargets {
  readonly gateway: Gateway;
  readonly routes: readonly RouteSpec[];
  readonly functions: Functions;
}

/** The origins go in an environment variable, and Lambda allows 4 KB for all of a function's variables together. */
const MAX_ORIGINS_LENGTH = 2000;

/** Checks that the custom domain's options agree with each other, and returns the domain's URL if there is one. */
export function resolveDomainUrl({ domainName, certificate, hostedZone }: EdgeOptions): string | undefined {
  if (domainName === undefined) {
    if (certificate) throw new Error('certificate needs domainName too');
    if (hostedZone) throw new Error('hostedZone needs domainName too');
    return undefined;
  }
  if (!certificate) throw new Error('domainName needs certificate too');
  return `https://${domainName}`;
}

/** Adds the custom domain, if there is one, and returns its URL. */
function addDomain(
  stack: Stack,
  { domainName, certificate, hostedZone }: EdgeOptions,
  gateway: Gateway,
): string | undefined {
  if (!domainName || !certificate) return undefined;
  const domain = new DomainName(stack, 'Domain', {
    domainName,
    certificate: Certificate.fromCertificateArn(stack, 'Certificate', certificate.certificateArn),
    endpointType: EndpointType.REGIONAL,
    securityPolicy: SecurityPolicy.TLS_1_2,
    mapping: gateway.api,
  });
  const dnsName = domain.domainNameAliasDomainName;
  new CfnOutput(stack, 'DomainTarget', { value: dnsName, description: 'What the custom domain must point at' });
  if (hostedZone) {
    new CfnRecordSet(stack, 'DomainRecord', {
      hostedZoneId: hostedZone.hostedZoneId,
      name: `${domainName}.`,
      type: 'A',
      aliasTarget: { dnsName, hostedZoneId: domain.domainNameAliasHostedZoneId },
    });
  }
  return `https://${domainName}`;
}

function allowOrigins(corsOrigins: readonly string[], { routes, functions }: EdgeTargets): void {
  const originList = corsOrigins.join(',');
  if (originList === '') return;
  if (originList.length > MAX_ORIGINS_LENGTH) {
    throw new Error(`corsOrigins takes ${originList.length} characters, and may take ${MAX_ORIGINS_LENGTH}`);
  }
  for (const route of routes) {
    functions.getFunction(route.function).addEnvironment(CORS_VARIABLE, originList);
  }
}

/** Adds the web ACL, CORS and the custom domain, and returns the URL at which tenants call the API. */
export function addEdge(stack: Stack, options: EdgeOptions, targets: EdgeTargets): string {
  const { webAclArn, corsOrigins = [] } = options;
  const { gateway } = targets;
  if (webAclArn) {
    new CfnWebACLAssociation(stack, 'WebAcl', { webAclArn, resourceArn: gateway.api.deploymentStage.stageArn });
  }
  allowOrigins(corsOrigins, targets);
  return addDomain(stack, options, gateway) ?? gateway.url;
}
