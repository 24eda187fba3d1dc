import { Duration, Size, Stack } from 'aws-cdk-lib';
import { AnyPrincipal, Effect, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { CfnDeliveryStream } from 'aws-cdk-lib/aws-kinesisfirehose';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { LOG_STREAMS } from '../../blueprint/log.ts';
import { allow, GLUE_READ_ACTIONS } from '../allow.ts';
import type { ResourceNames } from '../names.ts';
import { PrivateBucket } from '../private-bucket.ts';
import { QueryWorkgroup } from '../query-workgroup.ts';
import { LogCatalog } from './catalog.ts';
import { LogDelivery } from './delivery.ts';
import { DigestChain } from './digest-chain.ts';
import { type LogRetentionOptions, lockBuckets } from './object-lock.ts';
import { SavedQueries } from './saved-queries.ts';

export interface AccessLogProps {
  readonly names: ResourceNames;
  readonly retention: LogRetentionOptions;
  readonly timelineArn: string;
  readonly serverAccessLogs: IBucket;
}

/**
 * The access log on AWS: Firehose delivers its rows to S3, a job signs digests of the files, and Athena queries them.
 */
export class AccessLog extends Construct {
  /** The stream for the rows that the functions and the operator's commands write. */
  readonly stream: CfnDeliveryStream;
  /** The stream for API Gateway's own access log. */
  readonly gatewayStream: CfnDeliveryStream;
  readonly bucket: IBucket;
  readonly retentionDays: number | undefined;
  readonly chain: DigestChain;
  readonly databaseName: string;
  readonly functionQueries: QueryWorkgroup;
  readonly auditorQueries: QueryWorkgroup;

  constructor(scope: Construct, id: string, props: AccessLogProps) {
    super(scope, id);
    const { names, retention, timelineArn, serverAccessLogs } = props;
    const { logRetentionDays } = retention;

    const bucket = new PrivateBucket(this, 'Bucket', {
      expireAfter: logRetentionDays === undefined ? undefined : Duration.days(logRetentionDays),
      recoverableFor: Duration.days(30),
      serverAccessLogs,
    });
    this.bucket = bucket;
    this.retentionDays = logRetentionDays;
    this.chain = new DigestChain(this, 'Chain', { logBucket: bucket, timelineArn, serverAccessLogs });
    lockBuckets(retention, bucket, this.chain.bucket);

    const errorLogGroup = new LogGroup(this, 'DeliveryErrors', { retention: RetentionDays.THREE_MONTHS });
    const accessDelivery = new LogDelivery(this, 'Access', { layout: LOG_STREAMS.access, bucket, errorLogGroup });
    const gatewayDelivery = new LogDelivery(this, 'Gateway', {
      layout: LOG_STREAMS.gateway,
      streamName: names.gatewayStream,
      bucket,
      errorLogGroup,
    });
    this.stream = accessDelivery.stream;
    this.gatewayStream = gatewayDelivery.stream;
    // Only Firehose may add files. The next digest would sign any well-named new file as if Firehose had delivered it.
    bucket.addToResourcePolicy(
      new PolicyStatement({
        effect: Effect.DENY,
        principals: [new AnyPrincipal()],
        actions: ['s3:PutObject'],
        resources: [bucket.arnForObjects('*')],
        conditions: {
          ArnNotEquals: { 'aws:PrincipalArn': [accessDelivery.role.roleArn, gatewayDelivery.role.roleArn] },
        },
      }),
    );

    const catalog = new LogCatalog(this, 'Catalog', { databaseName: names.database, bucket });
    this.databaseName = catalog.databaseName;

    const readLog = [
      allow('glue', GLUE_READ_ACTIONS, ...catalog.arns),
      allow('s3', ['GetBucketLocation', 'ListBucket'], bucket.bucketArn),
      allow('s3', ['GetObject'], bucket.arnForObjects('*')),
    ];
    // `audit query --stack` finds the deployment in the API stack's outputs. That stack's id is not known yet, so its
    // ARN ends in a wildcard.
    const apiStackArn = Stack.of(this).formatArn({ service: 'cloudformation', resource: `stack/${names.apiStack}/*` });
    this.functionQueries = new QueryWorkgroup(this, 'Functions', {
      dataDescription: 'the access log',
      readerDescription: "the API's functions",
      workgroupName: names.functionsWorkgroup,
      scanCap: Size.gibibytes(10),
      keepResults: Duration.days(1),
      dataAccess: readLog,
      serverAccessLogs,
    });
    this.auditorQueries = new QueryWorkgroup(this, 'Auditors', {
      dataDescription: 'the access log',
      readerDescription: 'auditors',
      workgroupName: names.auditWorkgroup,
      scanCap: Size.gibibytes(100),
      keepResults: Duration.days(7),
      canBrowse: true,
      dataAccess: [
        ...readLog,
        ...this.chain.verifyStatements,
        allow('cloudformation', ['DescribeStacks'], apiStackArn),
      ],
      serverAccessLogs,
    });
    new SavedQueries(this, 'SavedQueries', {
      databaseName: this.databaseName,
      workgroupName: this.auditorQueries.workgroupName,
    });
  }
}
