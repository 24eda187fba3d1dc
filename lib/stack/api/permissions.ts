import { ArnFormat, type Stack } from 'aws-cdk-lib';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Grant } from '../../../lambdas/aws/grants.ts';
import { NO_AI_MODEL, NO_USER_POOL } from '../../../lambdas/aws/settings.ts';
import { allow, allowListing } from '../allow.ts';
import type { DataStackExports } from '../data/exports.ts';
import { databaseArns } from '../data/warehouse.ts';
import { invokeModelStatements } from './language-model.ts';
import type { SourceTableAccess } from './sources.ts';

/** What grants are on. */
export interface GrantTargets {
  readonly stack: Stack;
  readonly stores: DataStackExports;
  readonly sources: SourceTableAccess;
  /** Set when the stores are encrypted with the team's key. */
  readonly keyPolicyArn?: string;
}

export interface IamPermissions {
  readonly statements: readonly PolicyStatement[];
  readonly policyArns: readonly string[];
}

/** The IAM form of some grants, and nothing beyond them. */
export function toIamPermissions(grants: readonly Grant[], granted: GrantTargets): IamPermissions {
  const parts = grants.map((grant) => permissionFor(grant, granted));
  const keyPolicyArns = granted.keyPolicyArn ? [granted.keyPolicyArn] : [];
  return {
    statements: [...parts.flatMap((part) => part.statements ?? []), ...unloadStatements(grants, granted.stores)],
    policyArns: [...new Set([...parts.flatMap((part) => part.policyArns ?? []), ...keyPolicyArns])],
  };
}

/** Athena writes an UNLOAD's files as its caller, in parts. */
function unloadStatements(grants: readonly Grant[], { dataBucketArn }: DataStackExports): PolicyStatement[] {
  const written = grants.flatMap((grant) =>
    grant.kind === 'objects' && grant.actions.includes('PutObject') ? grant.prefixes : [],
  );
  if (!written.includes('rollups/') || !grants.some(({ kind }) => kind === 'query-data')) return [];
  return [
    allow('s3', ['AbortMultipartUpload', 'ListMultipartUploadParts'], `${dataBucketArn}/rollups/*`),
    allow('s3', ['ListBucketMultipartUploads'], dataBucketArn),
  ];
}

function objectStatements(
  { actions, prefixes }: Extract<Grant, { kind: 'objects' }>,
  bucketArn: string,
): PolicyStatement[] {
  if (prefixes.length === 0 || !prefixes.every((prefix) => /^([\w-]+\/)+$/.test(prefix))) {
    throw new Error(`A grant on objects must name folders such as tables/, not ${JSON.stringify(prefixes)}`);
  }
  const onKeys = actions.filter((action) => action !== 'ListBucket');
  const lists = actions.includes('ListBucket') || actions.includes('GetObject');
  return [
    ...(onKeys.length > 0 ? [allow('s3', onKeys, ...prefixes.map((prefix) => `${bucketArn}/${prefix}*`))] : []),
    ...(lists ? [allowListing(bucketArn, prefixes)] : []),
  ];
}

function permissionFor(grant: Grant, { stack, stores, sources }: GrantTargets): Partial<IamPermissions> {
  switch (grant.kind) {
    case 'table': {
      if (grant.partitions.length === 0) throw new Error(`A grant on the ${grant.table} table names no partition`);
      // ForAllValues also passes a request that names no key, so a TableAction must never be Scan.
      const statement = new PolicyStatement({
        actions: grant.actions.map((action) => `dynamodb:${action}`),
        resources: [stores.tableArns[grant.table]],
        conditions: { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': grant.partitions } },
      });
      return { statements: [statement] };
    }
    case 'write-log': {
      const actions = ['firehose:PutRecordBatch'];
      return { statements: [new PolicyStatement({ actions, resources: [stores.logStreamArn] })] };
    }
    case 'secret': {
      const { sessionSecret, signInSecret } = stores.settings;
      // The sign-in secret is made after the functions, so the six characters that end its ARN are not known yet.
      const byName = { service: 'secretsmanager', resource: 'secret', resourceName: `${signInSecret}-??????` };
      const arn =
        grant.secret === 'session'
          ? sessionSecret
          : stack.formatArn({ ...byName, arnFormat: ArnFormat.COLON_RESOURCE_NAME });
      return { statements: [allow('secretsmanager', ['GetSecretValue'], arn)] };
    }
    case 'invite': {
      const { userPool } = stores.settings;
      if (userPool === NO_USER_POOL) return {};
      const arn = stack.formatArn({ service: 'cognito-idp', resource: 'userpool', resourceName: userPool });
      return { statements: [allow('cognito-idp', ['AdminCreateUser'], arn)] };
    }
    case 'invoke-model': {
      const { aiModel } = stores.settings;
      return aiModel === NO_AI_MODEL ? {} : { statements: invokeModelStatements(stack, aiModel) };
    }
    case 'query-log':
      return { policyArns: [stores.queryLogPolicyArn] };
    case 'seal-log':
      return { policyArns: [stores.sealLogPolicyArn] };
    case 'objects':
      return { statements: objectStatements(grant, stores.dataBucketArn) };
    case 'send':
      return { statements: [allow('sqs', ['SendMessage'], stores.queueArns[grant.queue])] };
    case 'register-tables': {
      const actions = ['CreateTable', 'DeleteTable'];
      return { statements: [allow('glue', actions, ...databaseArns(stack, stores.settings.dataDatabase))] };
    }
    case 'query-data':
      return { policyArns: [stores.queryDataPolicyArn, ...sources.queryPolicyArns] };
    case 'describe-sources':
      return { policyArns: sources.describePolicyArns };
  }
}
