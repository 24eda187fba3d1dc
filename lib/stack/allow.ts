import { PolicyStatement } from 'aws-cdk-lib/aws-iam';

/** The Glue actions that Athena needs to read a table. Glue checks each on the catalog, the database and the table. */
export const GLUE_READ_ACTIONS: readonly string[] = [
  'GetDatabase',
  'GetDatabases',
  'GetTable',
  'GetTables',
  'GetPartition',
  'GetPartitions',
  'BatchGetPartition',
];

/** Returns a statement that allows some of one service's actions, as in `allow('s3', ['GetObject'], arn)`. */
export function allow(service: string, actions: readonly string[], ...resources: string[]): PolicyStatement {
  return new PolicyStatement({ actions: actions.map((action) => `${service}:${action}`), resources });
}

/**
 * Allows listing these prefixes of a bucket.
 *
 * For a missing key, S3 answers 403 instead of 404 to a caller that may not list. AWS does not say whether that check
 * has a prefix, so the condition uses IfExists. This also allows a listing that names no prefix, which shows the names
 * of objects but not their contents.
 */
export function allowListing(bucketArn: string, prefixes: readonly string[]): PolicyStatement {
  const statement = allow('s3', ['ListBucket'], bucketArn);
  statement.addCondition('StringLikeIfExists', { 's3:prefix': prefixes.map((prefix) => `${prefix}*`) });
  return statement;
}
