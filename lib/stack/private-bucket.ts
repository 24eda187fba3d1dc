import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { BlockPublicAccess, Bucket, BucketEncryption, type IBucket, ObjectOwnership } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';

export interface PrivateBucketProps {
  /**
   * How long an object is kept.
   * @default - objects are kept for ever
   */
  readonly expireAfter?: Duration;
  /**
   * Turns versioning on, and keeps an overwritten, deleted or expired object for this long.
   * @default - no versioning
   */
  readonly recoverableFor?: Duration;
  /**
   * The bucket in which S3 records who read and wrote this one.
   * @default - access is not recorded, which suits only the bucket that holds those records
   */
  readonly serverAccessLogs?: IBucket;
}

/** A bucket that is private, encrypted, reached only over TLS, and left in place when its stack is deleted. */
export class PrivateBucket extends Bucket {
  constructor(scope: Construct, id: string, props: PrivateBucketProps) {
    super(scope, id, {
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      objectOwnership: ObjectOwnership.BUCKET_OWNER_ENFORCED,
      encryption: BucketEncryption.S3_MANAGED,
      enforceSSL: true,
      removalPolicy: RemovalPolicy.RETAIN,
      versioned: props.recoverableFor ? true : undefined,
      serverAccessLogsBucket: props.serverAccessLogs,
      serverAccessLogsPrefix: props.serverAccessLogs && `${scope.node.id}/${id}/`,
      lifecycleRules: [
        {
          expiration: props.expireAfter,
          noncurrentVersionExpiration: props.recoverableFor,
          abortIncompleteMultipartUploadAfter: Duration.days(1),
        },
      ],
    });
  }
}
