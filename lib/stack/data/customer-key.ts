import type { Stack } from 'aws-cdk-lib';
import { CfnWorkGroup } from 'aws-cdk-lib/aws-athena';
import { CfnTable } from 'aws-cdk-lib/aws-dynamodb';
import { ManagedPolicy, type PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { CfnBucket, type IBucket } from 'aws-cdk-lib/aws-s3';
import { allow } from '../allow.ts';
import { LogDelivery } from '../log/delivery.ts';

/**
 * Only the key's ARN is used. CDK's `grant` methods would write our roles into the key's policy, which would make the
 * key's stack and ours depend on each other.
 */
type CustomerKey = Pick<IKey, 'keyArn'>;

export interface EncryptionOptions {
  /**
   * A symmetric KMS key for the tables, the log, tenants' files and query results. Its policy must let the account's
   * IAM policies grant its use, as the default policy of a new key does.
   * @default - the stores are encrypted with keys that AWS owns
   */
  readonly encryptionKey?: CustomerKey;
}

/** Lets Athena, DynamoDB and S3 use the key on a principal's behalf. The principal cannot call KMS with it directly. */
export function allowKeyUse({ region }: Stack, { keyArn }: CustomerKey): PolicyStatement {
  const statement = allow('kms', ['Decrypt', 'GenerateDataKey'], keyArn);
  const services = ['athena', 'dynamodb', 's3'].map((service) => `${service}.${region}.amazonaws.com`);
  statement.addCondition('StringEquals', { 'kms:ViaService': services });
  return statement;
}

/** Creates one policy for all of a stack's roles, because a statement in each role would make the template larger. */
export function createKeyPolicy(stack: Stack, key: CustomerKey): ManagedPolicy {
  const description = "Sluicegate: use of the stores that the team's key encrypts";
  return new ManagedPolicy(stack, 'KeyPolicy', { description, statements: [allowKeyUse(stack, key)] });
}

interface EncryptStoresOptions {
  /** This bucket keeps its encryption, because S3 delivers server access logs only to a bucket with S3-managed keys. */
  readonly serverAccessLogs: IBucket;
  readonly auditorPolicy: ManagedPolicy;
}

/** Encrypts every store with the key. It walks the whole stack, so a table or bucket added in future is not missed. */
export function encryptStores(
  stack: Stack,
  key: CustomerKey,
  { serverAccessLogs, auditorPolicy }: EncryptStoresOptions,
): void {
  const { keyArn } = key;
  const policy = createKeyPolicy(stack, key);
  auditorPolicy.addStatements(allowKeyUse(stack, key));
  for (const construct of stack.node.findAll()) {
    if (construct instanceof CfnTable) {
      construct.sseSpecification = { sseEnabled: true, sseType: 'KMS', kmsMasterKeyId: keyArn };
    } else if (construct instanceof CfnBucket && construct !== serverAccessLogs.node.defaultChild) {
      const serverSideEncryptionByDefault = { sseAlgorithm: 'aws:kms', kmsMasterKeyId: keyArn };
      construct.bucketEncryption = {
        serverSideEncryptionConfiguration: [{ bucketKeyEnabled: true, serverSideEncryptionByDefault }],
      };
    } else if (construct instanceof CfnWorkGroup) {
      const resultsEncryption = 'WorkGroupConfiguration.ResultConfiguration.EncryptionConfiguration';
      construct.addPropertyOverride(resultsEncryption, { EncryptionOption: 'SSE_KMS', KmsKey: keyArn });
    } else if (construct instanceof LogDelivery) {
      construct.role.addManagedPolicy(policy);
      const filesEncryption = 'ExtendedS3DestinationConfiguration.EncryptionConfiguration';
      construct.stream.addPropertyOverride(filesEncryption, { KMSEncryptionConfig: { AWSKMSKeyARN: keyArn } });
    }
  }
}
