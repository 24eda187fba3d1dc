import { type Bucket, CfnBucket } from 'aws-cdk-lib/aws-s3';

export interface LogRetentionOptions {
  /**
   * The number of days for which the access log's files are kept.
   * @default - the files are kept for ever
   */
  readonly logRetentionDays?: number;
  /**
   * Turns S3 Object Lock on. For this many days, no version of a new log file or digest can be destroyed. It must not
   * be more than `logRetentionDays`.
   * @default - no lock
   */
  readonly logLockDays?: number;
  /**
   * The mode of the lock that `logLockDays` turns on. A principal with `s3:BypassGovernanceRetention` can lift a
   * `governance` lock. No one can lift a `compliance` lock.
   * @default 'governance'
   */
  readonly logLockMode?: 'governance' | 'compliance';
}

/** Turns Object Lock on for these versioned buckets, if the options ask for it. */
export function lockBuckets(retention: LogRetentionOptions, ...buckets: Bucket[]): void {
  const { logRetentionDays = Infinity, logLockDays: days, logLockMode } = retention;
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
