import type { Context } from 'aws-lambda';
import type { Grant, QueueName } from './grants.ts';

/** Declares a Lambda function. Each module that the build lists exports one under the name `lambda`. */
export interface Lambda<Event = never, Result = unknown> {
  readonly description: string;
  readonly grants: readonly Grant[];
  readonly memoryMb: number;
  /** The size of /tmp. By default Lambda's 512 MB. */
  readonly diskMb?: number;
  readonly timeoutSeconds: number;
  /** Set for a job that runs on a schedule. */
  readonly everyMinutes?: number;
  /**
   * Set for a job that consumes a queue, one message in each SQSEvent. If the handler throws, SQS delivers it again.
   */
  readonly consumes?: QueueName;
  readonly handler: (event: Event, context: Context) => Promise<Result>;
}
