import { Duration, Size, Stack } from 'aws-cdk-lib';
import { CfnDatabase } from 'aws-cdk-lib/aws-glue';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { allow, GLUE_READ_ACTIONS } from '../allow.ts';
import type { ResourceNames } from '../names.ts';
import { PrivateBucket } from '../private-bucket.ts';
import { QueryWorkgroup } from '../query-workgroup.ts';

const TEMPORARY_PREFIXES = ['uploads/', 'results/'];
const QUERIED_PREFIXES = ['tables/', 'rollups/'];

export interface WarehouseProps {
  readonly names: ResourceNames;
  /**
   * Athena cancels a metric query that scans more GiB than this.
   * @default 100
   */
  readonly scanCapGib?: number;
  readonly serverAccessLogs: IBucket;
}

/** Returns the ARNs that cover a Glue database and all its tables, present and future. */
export function databaseArns(stack: Stack, database: string): string[] {
  const resources = ['catalog', `database/${database}`, `table/${database}/*`];
  return resources.map((resource) => stack.formatArn({ service: 'glue', resource }));
}

/** Tenants' uploaded tables: the bucket with their files, their Glue database, and the workgroup that queries them. */
export class Warehouse extends Construct {
  readonly bucket: IBucket;
  readonly databaseName: string;
  readonly metricQueries: QueryWorkgroup;

  constructor(scope: Construct, id: string, { names, scanCapGib = 100, serverAccessLogs }: WarehouseProps) {
    super(scope, id);
    const stack = Stack.of(this);

    const bucket = new PrivateBucket(this, 'Bucket', { serverAccessLogs });
    for (const prefix of TEMPORARY_PREFIXES) bucket.addLifecycleRule({ prefix, expiration: Duration.days(1) });
    this.bucket = bucket;

    this.databaseName = new CfnDatabase(this, 'Database', {
      catalogId: stack.account,
      databaseInput: { name: names.dataDatabase, description: "Sluicegate: tenants' uploaded tables" },
    }).ref;

    this.metricQueries = new QueryWorkgroup(this, 'Metrics', {
      readerDescription: "the API's functions",
      dataDescription: "tenants' tables",
      workgroupName: names.metricsWorkgroup,
      scanCap: Size.gibibytes(scanCapGib),
      keepResults: Duration.days(1),
      dataAccess: [
        allow('glue', GLUE_READ_ACTIONS, ...databaseArns(stack, names.dataDatabase)),
        allow('s3', ['GetBucketLocation', 'ListBucket'], bucket.bucketArn),
        allow('s3', ['GetObject'], ...QUERIED_PREFIXES.map((prefix) => bucket.arnForObjects(`${prefix}*`))),
      ],
      serverAccessLogs,
    });
  }
}
