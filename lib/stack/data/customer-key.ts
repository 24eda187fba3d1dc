import type { Stack } from 'aws-cdk-lib';
import { CfnWorkGroup } from 'aws-cdk-lib/aws-athena';
import { CfnTable } from 'aws-cdk-lib/aws-dynamodb';
import { ManagedPolicy, type PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { CfnBucket, type IBucket } from 'aws-cdk-lib/aws-s3';
import { allow } from '../allow.ts';
import { LogDelivery } from '../log/delivery.ts';

/** Only its ARN is used. CDK's grants would write our roles into the key's policy, and tie its stack to ours in a cycle. */
type CustomerKey = Pick<IKey, 'keyArn'>;

export interface EncryptionOptions {
  /**
   * A symmetric KMS key for the tables, the log, tenants' files and query results. Its policy must let the account's
   * IAM policies grant its use, as a new key's does.
   * @default - keys that AWS owns
   */
  readonly encryptionKey?: CustomerKey;
}

/** Lets the stores use the key on the holder's behalf. The holder cannot call KMS with it. */
export function allowKeyUse({ region }: Stack, { keyArn }: CustomerKey): PolicyStatement {
  const statement = allow('kms', ['Decrypt', 'GenerateDataKey'], keyArn);
  const services = ['athena', 'dynamodb', 's3'].map((service) => `${service}.${region}.amazonaws.com`);
  statement.addCondition('StringEquals', { 'kms:ViaService': services });
  return statement;
}

/** One policy for all of a stack's roles, since a statement in each would count against the template's size. */
export function createKeyPolicy(stack: Stack, key: CustomerKey): ManagedPolicy {
  const description = "Sluicegate: use of the stores that the team's key encrypts";
  return new ManagedPolicy(stack, 'KeyPolicy', { description, statements: [allowKeyUse(stack, key)] });
}

interface Parts {
  /** Left as it is: S3 delivers its own logs only to a bucket with S3's keys. */
  readonly serverAccessLogs: IBucket;
  readonly auditors: ManagedPolicy;
}

/** Goes through the whole stack, so that a table or bucket that is added later cannot be missed. */
export function encryptStores(stack: Stack, key: CustomerKey, { serverAccessLogs, auditors }: Parts): void {
  const { keyArn } = key;
  const policy = createKeyPolicy(stack, key);
  auditors.addStatements(allowKeyUse(stack, key));
  for (const each of stack.node.findAll()) {
    if (each instanceof CfnTable) {
      each.sseSpecification = { sseEnabled: true, sseType: 'KMS', kmsMasterKeyId: keyArn };
    } else if (each instanceof CfnBucket && each !== serverAccessLogs.node.defaultChild) {
      const serverSideEncryptionByDefault = { sseAlgorithm: 'aws:kms', kmsMasterKeyId: keyArn };
      each.bucketEncryption = {
        serverSideEncryptionConfiguration: [{ bucketKeyEnabled: true, serverSideEncryptionByDefault }],
      };
    } else if (each instanceof CfnWorkGroup) {
      const results = 'WorkGroupConfiguration.ResultConfiguration.EncryptionConfiguration';
      each.addPropertyOverride(results, { EncryptionOption: 'SSE_KMS', KmsKey: keyArn });
    } else if (each instanceof LogDelivery) {
      each.role.addManagedPolicy(policy);
      const files = 'ExtendedS3DestinationConfiguration.EncryptionConfiguration';
      each.stream.addPropertyOverride(files, { KMSEncryptionConfig: { AWSKMSKeyARN: keyArn } });
    }
  }
}
