import { type Duration, type Size, Stack } from 'aws-cdk-lib';
import { CfnWorkGroup } from 'aws-cdk-lib/aws-athena';
import { ManagedPolicy, type PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { allow } from './allow.ts';
import { suppressNagRule } from './checks.ts';
import { PrivateBucket } from './private-bucket.ts';

const QUERY_ACTIONS = ['StartQueryExecution', 'StopQueryExecution', 'GetQueryExecution', 'GetQueryResults'];
const BROWSE_ACTIONS = [
  'GetWorkGroup',
  'ListNamedQueries',
  'GetNamedQuery',
  'BatchGetNamedQuery',
  'ListQueryExecutions',
  'BatchGetQueryExecution',
  'GetQueryRuntimeStatistics',
];

export interface QueryWorkgroupProps {
  /** Who runs the queries, such as `auditors`. It goes in the resources' descriptions. */
  readonly readerDescription: string;
  /** What they query, such as `the access log`. It goes in the resources' descriptions. */
  readonly dataDescription: string;
  readonly workgroupName: string;
  /** Athena cancels a query that scans more than this. */
  readonly scanCap: Size;
  readonly keepResults: Duration;
  /**
   * Whether the policy also allows seeing the workgroup's saved queries and history.
   * @default false
   */
  readonly canBrowse?: boolean;
  /** The permissions that a query needs besides Athena itself: reading the Glue tables and their files. */
  readonly dataAccess: readonly PolicyStatement[];
  readonly serverAccessLogs: IBucket;
}

/**
 * An Athena workgroup for one kind of reader, and the policy that allows querying there. Each workgroup has its own
 * bucket of results, because whoever can read that bucket can read every result in it.
 */
export class QueryWorkgroup extends Construct {
  readonly workgroupName: string;
  readonly policy: ManagedPolicy;

  constructor(scope: Construct, id: string, props: QueryWorkgroupProps) {
    super(scope, id);

    const resultsBucket = new PrivateBucket(this, 'Results', {
      expireAfter: props.keepResults,
      serverAccessLogs: props.serverAccessLogs,
    });
    const workgroup = new CfnWorkGroup(this, 'Workgroup', {
      name: props.workgroupName,
      description: `Sluicegate: queries of ${props.dataDescription} by ${props.readerDescription}`,
      // A workgroup that has ever run a query cannot be deleted without this.
      recursiveDeleteOption: true,
      workGroupConfiguration: {
        enforceWorkGroupConfiguration: true,
        bytesScannedCutoffPerQuery: props.scanCap.toBytes(),
        engineVersion: { selectedEngineVersion: 'Athena engine version 3' },
        resultConfiguration: {
          outputLocation: `s3://${resultsBucket.bucketName}/`,
          encryptionConfiguration: { encryptionOption: 'SSE_S3' },
        },
      },
    });
    this.workgroupName = workgroup.ref;

    this.policy = new ManagedPolicy(this, 'Policy', {
      description: `Sluicegate: lets ${props.readerDescription} query ${props.dataDescription}`,
      statements: queryStatements(Stack.of(this), props, resultsBucket),
    });
    suppressNagRule(
      this.policy,
      'IAM5',
      "A query may read any of its tables' files, and Athena names its own result files.",
    );
  }
}

function queryStatements(stack: Stack, props: QueryWorkgroupProps, resultsBucket: IBucket): PolicyStatement[] {
  const arn = (service: string, resource: string) => stack.formatArn({ service, resource });
  const workgroupActions = props.canBrowse ? [...QUERY_ACTIONS, ...BROWSE_ACTIONS] : QUERY_ACTIONS;

  return [
    allow('athena', workgroupActions, arn('athena', `workgroup/${props.workgroupName}`)),
    allow('athena', ['GetDataCatalog'], arn('athena', 'datacatalog/AwsDataCatalog')),
    ...props.dataAccess,
    // Athena looks up the default database for every query. This gives no access to that database's tables.
    allow('glue', ['GetDatabase'], arn('glue', 'database/default')),
    allow('s3', ['GetBucketLocation', 'ListBucket', 'ListBucketMultipartUploads'], resultsBucket.bucketArn),
    allow(
      's3',
      ['GetObject', 'PutObject', 'AbortMultipartUpload', 'ListMultipartUploadParts'],
      resultsBucket.arnForObjects('*'),
    ),
  ];
}
