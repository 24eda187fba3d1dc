import { Duration } from 'aws-cdk-lib';
import { type IQueue, Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import type { QueueName } from '../../../lambdas/aws/grants.ts';
import {
  DEAD_LETTER_RETENTION_DAYS,
  MESSAGE_RETENTION_DAYS,
  QUEUES,
  visibilityTimeoutSeconds,
} from '../../blueprint/queues.ts';
import type { FunctionSpec } from '../../build/manifest.ts';

const PRIVATE = { encryption: QueueEncryption.SQS_MANAGED, enforceSSL: true };

/** The queues, each with its dead letters. They are here so that waiting messages outlive the API's stack. */
export class Queues extends Construct implements Record<QueueName, IQueue> {
  readonly refresh: Queue;
  readonly changes: Queue;
  readonly webhooks: Queue;

  constructor(scope: Construct, id: string, functions: readonly FunctionSpec[]) {
    super(scope, id);
    this.refresh = this.queue('Refresh', 'refresh', functions);
    this.changes = this.queue('Changes', 'changes', functions);
    this.webhooks = this.queue('Webhooks', 'webhooks', functions);
  }

  getDeadLetterQueue(name: QueueName): IQueue {
    const queue = this[name].deadLetterQueue?.queue;
    if (!queue) throw new Error(`The ${name} queue has no dead-letter queue`);
    return queue;
  }

  private queue(id: string, name: QueueName, functions: readonly FunctionSpec[]): Queue {
    const consumer = functions.find(({ consumes }) => consumes === name);
    const queue = new Queue(this, `${id}DeadLetters`, {
      ...PRIVATE,
      retentionPeriod: Duration.days(DEAD_LETTER_RETENTION_DAYS),
    });
    return new Queue(this, id, {
      ...PRIVATE,
      retentionPeriod: Duration.days(MESSAGE_RETENTION_DAYS),
      visibilityTimeout: consumer && Duration.seconds(visibilityTimeoutSeconds(consumer.timeoutSeconds)),
      deadLetterQueue: { queue, maxReceiveCount: QUEUES[name].attempts },
    });
  }
}
