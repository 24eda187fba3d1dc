import { randomUUID } from 'node:crypto';
import { DAY_MS } from '../../../../lambdas/base/calendar.ts';
import { DEAD_LETTER_RETENTION_DAYS } from '../../../blueprint/queues.ts';
import type { Manifest } from '../../../build/manifest.ts';
import type { Invoke } from '../../invocation.ts';
import { type MessageStore, openMessageStore, type StoredMessage } from './message-store.ts';
import { QueuePoller } from './poller.ts';

/** SQS's stand-in. A message is on disk before it is acknowledged, and until its function has returned. */
export class Queues {
  readonly #messages: MessageStore;
  #consumers: QueuePoller[] = [];

  private constructor(messages: MessageStore) {
    this.#messages = messages;
  }

  static async open(folder: string): Promise<Queues> {
    const messages = await openMessageStore(folder);
    const oldest = Date.now() - DEAD_LETTER_RETENTION_DAYS * DAY_MS;
    for (const { id, sentAt } of messages.all()) if (sentAt < oldest) await messages.remove(id);
    return new Queues(messages);
  }

  async send(queue: string, body: string, delaySeconds: number): Promise<string> {
    const [id, sentAt] = [randomUUID(), Date.now()];
    await this.#messages.save({
      format: 1,
      id,
      queue,
      body,
      sentAt,
      visibleAt: sentAt + delaySeconds * 1000,
      deliveries: 0,
    });
    this.#wake();
    return id;
  }

  /** Starts calling the functions that consume queues. Gives the function that stops it. */
  deliverTo({ functions }: Pick<Manifest, 'functions'>, invoke: Invoke): () => Promise<void> {
    const consumers = functions.flatMap((spec) =>
      spec.consumes ? new QueuePoller(spec.consumes, spec, this.#messages, invoke) : [],
    );
    this.#consumers = consumers;
    this.#wake();
    return async () => void (await Promise.all(consumers.map((consumer) => consumer.stop())));
  }

  /** What waits, is being worked on, or is a dead letter. */
  held(): StoredMessage[] {
    return this.#messages.all();
  }

  async close(): Promise<void> {
    await Promise.all(this.#consumers.map((consumer) => consumer.stop()));
    await this.#messages.close();
  }

  #wake(): void {
    for (const consumer of this.#consumers) consumer.wake();
  }
}
