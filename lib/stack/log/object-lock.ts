import { type Bucket, CfnBucket } from 'aws-cdk-lib/aws-s3';

export interface LogRetentionOptions {
  /**
   * How long the access log's files are kept.
   * @default - for ever
   */
  readonly logRetentionDays?: number;
  /**
   * Turns S3 Object Lock on: for this long, no version of a new log file or digest can be destroyed.
   * @default - no lock
   */
  readonly logLockDays?: number;
  /**
   * A principal with `s3:BypassGovernanceRetention` can lift a `governance` lock. No one can lift a `compliance` lock.
   * @default 'governance'
   */
  readonly logLockMode?: 'governance' | 'compliance';
}

/** Sets Object Lock on versioned buckets, if it is asked for. */
export function lockBuckets(keeping: LogRetentionOptions, ...buckets: Bucket[]): void {
  const { logRetentionDays = Infinity, logLockDays: days, logLockMode } = keeping;
  if (days === undefined) {
    if (logLockMode) throw new Error('logLockMode locks nothing without logLockDays');
    return;
  }
  if (days > logRetentionDays) {
    throw new Error(`logLockDays (${days}) would keep files past logRetentionDays (${logRetentionDays})`);
  }
  const mode = (logLockMode ?? 'governance').toUpperCase();
  for (const { node } of buckets) {
    const bucket = node.defaultChild;
    if (!(bucket instanceof CfnBucket)) throw new Error(`${node.path} is not a bucket of this stack`);
    bucket.objectLockEnabled = true;
    bucket.objectLockConfiguration = { objectLockEnabled: 'Enabled', rule: { defaultRetention: { mode, days } } };
  }
}
