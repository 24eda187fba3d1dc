import { type Duration, type Size, Stack } from 'aws-cdk-lib';
import { CfnWorkGroup } from 'aws-cdk-lib/aws-athena';
import { ManagedPolicy, type PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { allow } from './allow.ts';
import { suppressNagRule } from './checks.ts';
import { PrivateBucket } from './private-bucket.ts';

const RUN_QUERIES = ['StartQueryExecution', 'StopQueryExecution', 'GetQueryExecution', 'GetQueryResults'];
const BROWSE_WORKGROUP = [
  'GetWorkGroup',
  'ListNamedQueries',
  'GetNamedQuery',
  'BatchGetNamedQuery',
  'ListQueryExecutions',
  'BatchGetQueryExecution',
  'GetQueryRuntimeStatistics',
];

export interface QueryWorkgroupProps {
  /** For descriptions: `auditors`. */
  readonly who: string;
  /** For descriptions: `the access log`. */
  readonly what: string;
  readonly workgroupName: string;
  /** Athena cancels a query that reads more. */
  readonly scanCap: Size;
  readonly keepResults: Duration;
  /**
   * Whether they may also see the workgroup's saved queries and history.
   * @default false
   */
  readonly browse?: boolean;
  /** What they need besides Athena itself: the Glue tables and their files. */
  readonly access: readonly PolicyStatement[];
  readonly serverAccessLogs: IBucket;
}

/**
 * One kind of reader: its Athena workgroup, and the policy that lets it query there. Each kind has its own
 * bucket of results, because whoever can read that bucket can read every result in it.
 */
export class QueryWorkgroup extends Construct {
  readonly workgroupName: string;
  readonly policy: ManagedPolicy;

  constructor(scope: Construct, id: string, props: QueryWorkgroupProps) {
    super(scope, id);

    const results = new PrivateBucket(this, 'Results', {
      expireAfter: props.keepResults,
      serverAccessLogs: props.serverAccessLogs,
    });
    const workgroup = new CfnWorkGroup(this, 'Workgroup', {
      name: props.workgroupName,
      description: `Sluicegate: queries of ${props.what} by ${props.who}`,
      // A workgroup that has ever run a query cannot be deleted without this.
      recursiveDeleteOption: true,
      workGroupConfiguration: {
        enforceWorkGroupConfiguration: true,
        bytesScannedCutoffPerQuery: props.scanCap.toBytes(),
        engineVersion: { selectedEngineVersion: 'Athena engine version 3' },
        resultConfiguration: {
          outputLocation: `s3://${results.bucketName}/`,
          encryptionConfiguration: { encryptionOption: 'SSE_S3' },
        },
      },
    });
    this.workgroupName = workgroup.ref;

    this.policy = new ManagedPolicy(this, 'Policy', {
      description: `Sluicegate: lets ${props.who} query ${props.what}`,
      statements: statementsFor(Stack.of(this), props, results),
    });
    suppressNagRule(
      this.policy,
      'IAM5',
      "A query may read any of its tables' files, and Athena names its own result files.",
    );
  }
}

function statementsFor(stack: Stack, props: QueryWorkgroupProps, results: IBucket): PolicyStatement[] {
  const arn = (service: string, resource: string) => stack.formatArn({ service, resource });

  return [
    allow(
      'athena',
      [...RUN_QUERIES, ...(props.browse ? BROWSE_WORKGROUP : [])],
      arn('athena', `workgroup/${props.workgroupName}`),
    ),
    allow('athena', ['GetDataCatalog'], arn('athena', 'datacatalog/AwsDataCatalog')),
    ...props.access,
    // Athena looks this database up whatever the query names. None of its tables is opened.
    allow('glue', ['GetDatabase'], arn('glue', 'database/default')),
    allow('s3', ['GetBucketLocation', 'ListBucket', 'ListBucketMultipartUploads'], results.bucketArn),
    allow(
      's3',
      ['GetObject', 'PutObject', 'AbortMultipartUpload', 'ListMultipartUploadParts'],
      results.arnForObjects('*'),
    ),
  ];
}
