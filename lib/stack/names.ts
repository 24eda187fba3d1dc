import { createHash } from 'node:crypto';

const DATA_SUFFIX = '-Data';
// A Firehose stream's name may have 64 characters. The gateway's prefix takes 18 of them, and the digest takes 9.
const MAX_NAME_LENGTH = 37;

/** The few resource names that CloudFormation cannot be left to generate. No two deployments share one. */
export interface ResourceNames {
  readonly apiStack: string;
  readonly dataStack: string;
  /** The Glue database of the access log. */
  readonly database: string;
  /** The Glue database of tenants' uploaded tables. */
  readonly dataDatabase: string;
  readonly gatewayStream: string;
  readonly functionsWorkgroup: string;
  readonly auditWorkgroup: string;
  readonly metricsWorkgroup: string;
  readonly signInSecret: string;
  /** The start of the user pool's domain. The account's id must follow it, as a domain is unique in its region. */
  readonly signInDomain: string;
}

/** Checks a deployment's name, and derives the names of its resources from it. */
export function deriveResourceNames(deployment: string): ResourceNames {
  if (!/^[A-Za-z][A-Za-z0-9-]*$/.test(deployment) || deployment.length > MAX_NAME_LENGTH) {
    throw new Error(
      `The deployment name "${deployment}" must be a letter, then letters, digits or hyphens, ${MAX_NAME_LENGTH} characters at most`,
    );
  }
  if (deployment.endsWith(DATA_SUFFIX)) {
    throw new Error(`The deployment name "${deployment}" must not end in ${DATA_SUFFIX}, which marks a data stack`);
  }
  // Stack names are case-sensitive and Glue's names are not, so a digest keeps `Prod` and `prod` apart.
  const digest = createHash('sha256').update(deployment).digest('hex').slice(0, 8);
  const stem = `${deployment.toLowerCase()}-${digest}`;
  return {
    apiStack: deployment,
    dataStack: `${deployment}${DATA_SUFFIX}`,
    database: stem.replaceAll('-', '_'),
    dataDatabase: `${stem.replaceAll('-', '_')}_data`,
    // API Gateway may write only to streams with this prefix.
    gatewayStream: `amazon-apigateway-${stem}`,
    functionsWorkgroup: `${stem}-functions`,
    auditWorkgroup: `${stem}-audit`,
    metricsWorkgroup: `${stem}-metrics`,
    // Secrets Manager could take a name that ends in a hyphen and six characters for part of an ARN.
    signInSecret: `${stem}/issuer`,
    // The deployment's name is left out, because it could contain a word that Cognito reserves.
    signInDomain: `sluicegate-${digest}`,
  };
}
