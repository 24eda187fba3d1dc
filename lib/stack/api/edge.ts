import { CfnOutput, type Stack } from 'aws-cdk-lib';
import { DomainName, EndpointType, SecurityPolicy } from 'aws-cdk-lib/aws-apigateway';
import { Certificate, type ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import { CfnRecordSet, type IHostedZone } from 'aws-cdk-lib/aws-route53';
import { CfnWebACLAssociation } from 'aws-cdk-lib/aws-wafv2';
import { CORS_VARIABLE } from '../../../lambdas/aws/cors-origins.ts';
import type { Manifest } from '../../build/manifest.ts';
import type { IdentityOptions } from '../identity/options.ts';
import type { Functions } from './functions.ts';
import type { Gateway } from './gateway.ts';

/** How the API meets the internet. */
export interface EdgeOptions {
  /**
   * A custom domain, such as `api.example.com`. It needs `certificate`, and is the default of `publicUrl`.
   * @default - the stage's own URL
   */
  readonly domainName?: string;
  /** For `domainName`, in the deployment's region. */
  readonly certificate?: Pick<ICertificate, 'certificateArn'>;
  /**
   * The Route 53 zone in which to point `domainName` at the API.
   * @default - you point it at the output `DomainTarget`
   */
  readonly hostedZone?: Pick<IHostedZone, 'hostedZoneId'>;
  /**
   * A regional WAF web ACL, to put in front of the stage.
   * @default - none
   */
  readonly webAclArn?: string;
  /**
   * The origins whose pages may call the API with a key or token, such as `https://app.example.com`.
   * @default - none
   */
  readonly corsOrigins?: readonly string[];
}

interface EdgeProps extends EdgeOptions {
  readonly gateway: Gateway;
  readonly manifest: Manifest;
  readonly functions: Functions;
}

/** Of the 4 KB that Lambda allows all of a function's variables. */
const MAX_ORIGINS_LENGTH = 2000;

/** Checks that the domain's options agree, and makes it the place where people sign in. */
export function applyCustomDomain<Options extends EdgeOptions & IdentityOptions>(options: Options): Options {
  const { domainName, certificate, hostedZone, publicUrl } = options;
  if (domainName === undefined) {
    if (certificate || hostedZone)
      throw new Error(`${certificate ? 'certificate' : 'hostedZone'} needs domainName too`);
    return options;
  }
  if (!certificate) throw new Error('domainName needs certificate too');
  return { ...options, publicUrl: publicUrl ?? `https://${domainName}` };
}

function addDomain(stack: Stack, { domainName, certificate, hostedZone, gateway }: EdgeProps): string | undefined {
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

function allowOrigins({ corsOrigins = [], manifest, functions }: EdgeProps): void {
  const list = corsOrigins.join(',');
  if (list === '') return;
  if (list.length > MAX_ORIGINS_LENGTH) {
    throw new Error(`corsOrigins takes ${list.length} characters, and may take ${MAX_ORIGINS_LENGTH}`);
  }
  for (const route of manifest.routes) functions.getFunction(route.function).addEnvironment(CORS_VARIABLE, list);
}

/** Gives the URL at which tenants call the API. */
export function addEdge(stack: Stack, props: EdgeProps): string {
  const { gateway, webAclArn } = props;
  if (webAclArn) {
    new CfnWebACLAssociation(stack, 'WebAcl', { webAclArn, resourceArn: gateway.api.deploymentStage.stageArn });
  }
  allowOrigins(props);
  return addDomain(stack, props) ?? gateway.url;
}
