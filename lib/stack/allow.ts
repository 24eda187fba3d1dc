import { PolicyStatement } from 'aws-cdk-lib/aws-iam';

/** What Athena asks Glue about a table. Glue checks each against the catalog, the database and the table together. */
export const GLUE_READ_ACTIONS: readonly string[] = [
  'GetDatabase',
  'GetDatabases',
  'GetTable',
  'GetTables',
  'GetPartition',
  'GetPartitions',
  'BatchGetPartition',
];

export function allow(service: string, actions: readonly string[], ...resources: string[]): PolicyStatement {
  return new PolicyStatement({ actions: actions.map((action) => `${service}:${action}`), resources });
}

/**
 * S3 answers 403 for a missing key, not 404, to a caller that may not list. AWS does not say whether that check has a
 * prefix, hence IfExists. It also lets through a listing that names no prefix, which shows names and no contents.
 */
export function allowListing(bucketArn: string, prefixes: readonly string[]): PolicyStatement {
  const statement = allow('s3', ['ListBucket'], bucketArn);
  statement.addCondition('StringLikeIfExists', { 's3:prefix': prefixes.map((prefix) => `${prefix}*`) });
  return statement;
}
