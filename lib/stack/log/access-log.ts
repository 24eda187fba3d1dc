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

export interface AccessLogProps extends LogRetentionOptions {
  readonly names: ResourceNames;
  readonly timelineArn: string;
  readonly serverAccessLogs: IBucket;
}

/** The way of a log row from Firehose through S3 to Athena. */
export class AccessLog extends Construct {
  /** Takes the rows that functions and the operator's commands write. */
  readonly stream: CfnDeliveryStream;
  readonly gatewayStream: CfnDeliveryStream;
  readonly bucket: IBucket;
  readonly retentionDays: number | undefined;
  readonly chain: DigestChain;
  readonly databaseName: string;
  readonly functionQueries: QueryWorkgroup;
  readonly auditorQueries: QueryWorkgroup;

  constructor(scope: Construct, id: string, props: AccessLogProps) {
    super(scope, id);
    const { names, logRetentionDays, timelineArn, serverAccessLogs } = props;

    const bucket = new PrivateBucket(this, 'Bucket', {
      expireAfter: logRetentionDays === undefined ? undefined : Duration.days(logRetentionDays),
      recoverableFor: Duration.days(30),
      serverAccessLogs,
    });
    this.bucket = bucket;
    this.retentionDays = logRetentionDays;
    this.chain = new DigestChain(this, 'Chain', { logBucket: bucket, timelineArn, serverAccessLogs });
    lockBuckets(props, bucket, this.chain.bucket);

    const errors = new LogGroup(this, 'DeliveryErrors', { retention: RetentionDays.THREE_MONTHS });
    const rows = new LogDelivery(this, 'Access', { layout: LOG_STREAMS.access, bucket, errors });
    const gateway = new LogDelivery(this, 'Gateway', {
      layout: LOG_STREAMS.gateway,
      streamName: names.gatewayStream,
      bucket,
      errors,
    });
    this.stream = rows.stream;
    this.gatewayStream = gateway.stream;
    // The next digest cannot tell a well-named new file from a delivery, so no one else may add one.
    bucket.addToResourcePolicy(
      new PolicyStatement({
        effect: Effect.DENY,
        principals: [new AnyPrincipal()],
        actions: ['s3:PutObject'],
        resources: [bucket.arnForObjects('*')],
        conditions: { ArnNotEquals: { 'aws:PrincipalArn': [rows.role.roleArn, gateway.role.roleArn] } },
      }),
    );

    const catalog = new LogCatalog(this, 'Catalog', { databaseName: names.database, bucket });
    this.databaseName = catalog.databaseName;

    const access = [
      allow('glue', GLUE_READ_ACTIONS, ...catalog.arns),
      allow('s3', ['GetBucketLocation', 'ListBucket'], bucket.bucketArn),
      allow('s3', ['GetObject'], bucket.arnForObjects('*')),
    ];
    // `audit query --stack` finds the deployment in the API stack's outputs. That stack's id is not known here.
    const apiStack = Stack.of(this).formatArn({ service: 'cloudformation', resource: `stack/${names.apiStack}/*` });
    const source = { what: 'the access log', access, serverAccessLogs };
    this.functionQueries = new QueryWorkgroup(this, 'Functions', {
      ...source,
      who: "the API's functions",
      workgroupName: names.functionsWorkgroup,
      scanCap: Size.gibibytes(10),
      keepResults: Duration.days(1),
    });
    this.auditorQueries = new QueryWorkgroup(this, 'Auditors', {
      ...source,
      who: 'auditors',
      workgroupName: names.auditWorkgroup,
      scanCap: Size.gibibytes(100),
      keepResults: Duration.days(7),
      browse: true,
      access: [...access, ...this.chain.verifyStatements, allow('cloudformation', ['DescribeStacks'], apiStack)],
    });
    new SavedQueries(this, 'SavedQueries', {
      databaseName: this.databaseName,
      workgroupName: this.auditorQueries.workgroupName,
    });
  }
}
