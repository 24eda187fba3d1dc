import type { QueueName } from '../../lambdas/aws/grants.ts';

export interface QueueSpec {
  /** How many messages its function works on at once. Lambda allows no less than 2. */
  readonly concurrency: number;
  /** After this many deliveries, a message becomes a dead letter. */
  readonly attempts: number;
}

export const QUEUES: Readonly<Record<QueueName, QueueSpec>> = {
  refresh: { concurrency: 2, attempts: 5 },
  changes: { concurrency: 10, attempts: 5 },
  // A destination occupies one of these at most, and a tenant has 20 destinations at most.
  webhooks: { concurrency: 100, attempts: 5 },
};

export const MESSAGE_RETENTION_DAYS = 4;
/** Counted from when the message was first sent. */
export const DEAD_LETTER_RETENTION_DAYS = 14;

/** How long a delivered message stays hidden, which is also the pause before a retry. It leaves room for throttling. */
export const visibilityTimeoutSeconds = (timeoutSeconds: number): number => 6 * timeoutSeconds;
