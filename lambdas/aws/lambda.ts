import type { Context } from 'aws-lambda';
import type { Grant, QueueName } from './grants.ts';

/** A function to deploy. The build finds one exported as `lambda` from each module that it lists. */
export interface Lambda<Event = never, Result = unknown> {
  readonly description: string;
  readonly grants: readonly Grant[];
  readonly memoryMb: number;
  /** The size of /tmp. By default Lambda's 512 MB. */
  readonly diskMb?: number;
  readonly timeoutSeconds: number;
  /** Set for a job that runs on a schedule. */
  readonly everyMinutes?: number;
  /** Set for a job that gets a queue's messages, one in each SQSEvent. A throw has the message delivered again. */
  readonly consumes?: QueueName;
  readonly handler: (event: Event, context: Context) => Promise<Result>;
}
