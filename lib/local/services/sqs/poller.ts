import { createHash, randomUUID } from 'node:crypto';
import type { SQSEvent } from 'aws-lambda';
import type { QueueName } from '../../../../lambdas/aws/grants.ts';
import { DAY_MS } from '../../../../lambdas/base/calendar.ts';
import { maskSecrets } from '../../../../lambdas/base/mask-secrets.ts';
import { MESSAGE_RETENTION_DAYS, QUEUES, visibilityTimeoutSeconds } from '../../../blueprint/queues.ts';
import type { FunctionSpec } from '../../../build/manifest.ts';
import { describeWithStack, type Invoke } from '../../invocation.ts';
import type { MessageStore, StoredMessage } from './message-store.ts';

export const md5Hex = (body: string): string => createHash('md5').update(body).digest('hex');

function buildSqsEvent({ id, queue, body, sentAt, deliveries, firstDeliveredAt }: StoredMessage): SQSEvent {
  const attributes = {
    ApproximateReceiveCount: String(deliveries),
    ApproximateFirstReceiveTimestamp: String(firstDeliveredAt),
    SentTimestamp: String(sentAt),
    SenderId: 'LOCAL',
  };
  const source = {
    eventSource: 'aws:sqs',
    eventSourceARN: `arn:aws:sqs:us-east-1:000000000000:${queue}`,
    awsRegion: 'us-east-1',
  };
  const record = { messageId: id, receiptHandle: randomUUID(), body, md5OfBody: md5Hex(body), messageAttributes: {} };
  return { Records: [{ ...record, ...source, attributes }] };
}

/**
 * Stands in for Lambda's poller of one queue, with batches of one. A message is hidden only in memory while its function
 * runs, so after a kill it comes again at the next start.
 */
export class QueuePoller {
  readonly #queue: QueueName;
  readonly #spec: FunctionSpec;
  readonly #messages: MessageStore;
  readonly #invoke: Invoke;
  readonly #running = new Map<string, Promise<void>>();
  /** One callback for each call in flight, which stops waiting for that call. */
  readonly #abandonCallbacks = new Set<() => void>();
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(queue: QueueName, spec: FunctionSpec, messages: MessageStore, invoke: Invoke) {
    this.#queue = queue;
    this.#spec = spec;
    this.#messages = messages;
    this.#invoke = invoke;
  }

  /** Delivers the messages that are due, as far as the concurrency allows, and sets a timer for the next one. */
  wake(): void {
    clearTimeout(this.#timer);
    const waiting = this.#messages
      .all()
      .filter(({ id, queue, dead }) => queue === this.#queue && !dead && !this.#running.has(id));
    for (const message of waiting.sort((a, b) => a.visibleAt - b.visibleAt)) {
      if (this.#stopped || this.#running.size >= QUEUES[this.#queue].concurrency) return;
      if (message.visibleAt > Date.now()) {
        this.#timer = setTimeout(() => this.wake(), message.visibleAt - Date.now());
        return;
      }
      const delivery = this.#deliver(message).catch((error: unknown) => {
        this.#stopped = true;
        console.error(
          `The ${this.#queue} queue cannot be written, and waits for a restart: ${describeWithStack(error)}`,
        );
      });
      const onDelivered = (): void => {
        this.#running.delete(message.id);
        this.wake();
      };
      this.#running.set(message.id, delivery.then(onDelivered));
    }
  }

  /** Stops delivering. The messages in flight stay on disk, and are delivered again at the next start. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#timer);
    for (const abandon of this.#abandonCallbacks) abandon();
    await Promise.all(this.#running.values());
  }

  async #deliver(message: StoredMessage): Promise<void> {
    const now = Date.now();
    const { attempts } = QUEUES[this.#queue];
    if (now - message.sentAt > MESSAGE_RETENTION_DAYS * DAY_MS) return this.#messages.remove(message.id);
    if (message.deliveries >= attempts) {
      console.error(
        `Message ${message.id} of the ${this.#queue} queue failed ${attempts} times, and is now a dead letter.`,
      );
      return this.#messages.save({ ...message, dead: true });
    }
    const delivered = { firstDeliveredAt: now, ...message, deliveries: message.deliveries + 1 };
    await this.#messages.save(delivered);
    try {
      if (!(await this.#invokeUnlessStopped(delivered))) return;
    } catch (error) {
      console.error(maskSecrets(`${this.#spec.name} failed on message ${message.id}: ${describeWithStack(error)}`));
      return this.#messages.save({
        ...delivered,
        visibleAt: now + visibilityTimeoutSeconds(this.#spec.timeoutSeconds) * 1000,
      });
    }
    await this.#messages.remove(message.id);
  }

  /** Calls the function. Resolves to false if the poller is stopped before the function returns. */
  async #invokeUnlessStopped(message: StoredMessage): Promise<boolean> {
    if (this.#stopped) return false;
    return new Promise((resolve, reject) => {
      const abandon = (): void => resolve(false);
      this.#abandonCallbacks.add(abandon);
      this.#invoke(this.#spec.name, buildSqsEvent(message))
        .then(() => resolve(true), reject)
        .finally(() => this.#abandonCallbacks.delete(abandon));
    });
  }
}
