import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { sendToQueue } from '../aws/sqs.ts';
import { DAY_MS } from '../base/calendar.ts';
import { notFound } from '../base/errors.ts';
import { isId, newId, orderedIdPrefix } from '../base/ids.ts';
import { fillPage, mapPage, type Page, type PageRequest } from '../base/page.ts';
import type { WebhookEvent } from './events.ts';

export const DELIVERY_STATUSES = ['pending', 'delivered', 'failed', 'skipped'] as const;
export const SKIP_REASONS = ['api_disabled', 'destination_inactive', 'record_gone', 'nothing_visible'] as const;
export type SkipReason = (typeof SKIP_REASONS)[number];

export interface DeliveryAttempt {
  /** The id of the attempt's row in the access log. */
  readonly request_id: string;
  readonly at: string;
  readonly duration_ms: number;
  readonly status: number | null;
  readonly error: string | null;
}

/** One event on its way to one destination. The payload and the reply are not stored, because both may be sensitive. */
export interface Delivery {
  readonly id: string;
  readonly event: WebhookEvent;
  readonly status: (typeof DELIVERY_STATUSES)[number];
  readonly reason: SkipReason | null;
  readonly created_at: string;
  readonly next_attempt_at: string | null;
  readonly attempts: readonly DeliveryAttempt[];
  /** If the delivery was missed and has been resent, this is the id of the new delivery. */
  readonly resent_as?: string;
}

/** A message of the `webhooks` queue. It only wakes a sender, which then finds its work in the schedule. */
export interface WakeMessage {
  readonly format: 1;
  readonly organization_id: string;
  readonly destination_id: string;
}

/** How long a delivery is kept. This is longer than the longest retry policy. */
const RETENTION_MS = 30 * DAY_MS;
const READ_BUDGET = 5000;
const BATCH_SIZE = 200;

export const WAKE_SENDER: Grant = { kind: 'send', queue: 'webhooks' };
export const ADD_DELIVERY: readonly Grant[] = [
  tableGrant('activity', ['PutItem'], 'DUE#*', 'DELIVERIES#*'),
  WAKE_SENDER,
];
export const READ_DELIVERIES: Grant = tableGrant('activity', ['GetItem', 'Query'], 'DELIVERIES#*');
export const READ_SCHEDULE: Grant = tableGrant('activity', ['Query'], 'DUE#*');
export const PROCESS_SCHEDULE: readonly Grant[] = [
  ...ADD_DELIVERY,
  tableGrant('activity', ['Query', 'DeleteItem'], 'DUE#*'),
  tableGrant('activity', ['GetItem'], 'DELIVERIES#*'),
];

const expiryTime = ({ created_at }: Delivery): number => Date.parse(created_at) + RETENTION_MS;
export const dueTime = ({ next_attempt_at }: Delivery): number => Date.parse(next_attempt_at ?? '');

/** Whether a record's event did not arrive, could arrive now, and has not been resent. */
export function isMissed({ event, status, reason, resent_as }: Delivery): boolean {
  if (event.kind === 'test' || resent_as !== undefined) return false;
  return status === 'failed' || reason === 'destination_inactive' || reason === 'api_disabled';
}

/**
 * Stores one destination's deliveries and its schedule. The schedule has a copy of each pending delivery, sorted by due
 * time. The copy is always written first, so a crash can leave a stale entry, which `current` detects, but never a
 * missing one.
 */
export class DeliveryStore {
  readonly #table: Table;

  constructor(
    private readonly cloud: Cloud,
    readonly organizationId: string,
    readonly destinationId: string,
  ) {
    this.#table = new Table(cloud, 'activity');
  }

  /** Adds a delivery that is due at `createdAt`. Repeating the call with the same `id` and time adds nothing. */
  async add(id: string, event: WebhookEvent, createdAt: string): Promise<Delivery> {
    const delivery: Delivery = {
      id,
      event,
      status: 'pending',
      reason: null,
      created_at: createdAt,
      next_attempt_at: createdAt,
      attempts: [],
    };
    await this.#table.put(this.#scheduleKey(delivery), delivery, expiryTime(delivery));
    await this.#table.create(this.#deliveryKey(id), delivery, expiryTime(delivery));
    return delivery;
  }

  /**
   * Creates a new delivery of the same event. A crash between the two writes may resend it twice, but never loses it.
   */
  async resend(delivery: Delivery): Promise<Delivery> {
    const newDelivery = await this.add(newId('dlv'), delivery.event, new Date().toISOString());
    if (isMissed(delivery)) {
      await this.#table.put(
        this.#deliveryKey(delivery.id),
        { ...delivery, resent_as: newDelivery.id },
        expiryTime(delivery),
      );
    }
    return newDelivery;
  }

  wakeSender(delaySeconds = 0): Promise<void> {
    const message: WakeMessage = {
      format: 1,
      organization_id: this.organizationId,
      destination_id: this.destinationId,
    };
    return sendToQueue(this.cloud, 'webhooks', message, { delaySeconds });
  }

  async get(id: string): Promise<Delivery> {
    const delivery = isId('dlv', id) ? (await this.#table.get(this.#deliveryKey(id)))?.value : undefined;
    if (!delivery || expiryTime(delivery) <= Date.now()) throw notFound('delivery');
    return delivery;
  }

  /** Lists deliveries, newest first. */
  async list({ limit, after }: PageRequest, status: Delivery['status'] | undefined): Promise<Page<Delivery>> {
    const range = { newestFirst: true, after, pageSize: status ? 500 : limit + 1 };
    const page = await fillPage(this.#table.query<Delivery>(`DELIVERIES#${this.destinationId}`, range), {
      limit,
      readBudget: READ_BUDGET,
      getPosition: ({ key }) => key.sk,
      matches: ({ value }) => expiryTime(value) > Date.now() && (!status || value.status === status),
    });
    return mapPage(page, ({ value }) => value);
  }

  /** Yields the deliveries created at or after `from` and before `to`, oldest first, in batches. */
  async *createdBetween(from: string | undefined, to: string): AsyncGenerator<Delivery[]> {
    const range = { after: from && `dlv_${orderedIdPrefix(from)}`, pageSize: BATCH_SIZE, growing: true };
    const batch: Delivery[] = [];
    for await (const { value } of this.#table.query<Delivery>(`DELIVERIES#${this.destinationId}`, range)) {
      if (value.created_at >= to) break;
      if (expiryTime(value) > Date.now()) batch.push(value);
      if (batch.length === BATCH_SIZE) yield batch.splice(0);
    }
    if (batch.length > 0) yield batch;
  }

  /** Yields the schedule entries that are due by `time`, earliest first. */
  async *dueBy(time: number, pageSize: number): AsyncGenerator<Delivery> {
    for await (const { value } of this.#table.query<Delivery>(`DUE#${this.destinationId}`, { pageSize })) {
      if (dueTime(value) > time) return;
      yield value;
    }
  }

  /** Returns the delivery for a schedule entry, or undefined if the entry is stale. */
  async current(entry: Delivery): Promise<Delivery | undefined> {
    const delivery = (await this.#table.get(this.#deliveryKey(entry.id)))?.value ?? entry;
    return delivery.next_attempt_at === entry.next_attempt_at ? delivery : undefined;
  }

  /**
   * Removes an entry from the schedule. If `next` is given, it is stored as the delivery's new state and rescheduled if
   * pending.
   */
  async advance(entry: Delivery, next: Delivery | undefined): Promise<void> {
    if (next?.next_attempt_at) await this.#table.put(this.#scheduleKey(next), next, expiryTime(next));
    if (next) await this.#table.put(this.#deliveryKey(next.id), next, expiryTime(next));
    await this.#table.delete(this.#scheduleKey(entry));
  }

  #deliveryKey(id: string): ItemKey<Delivery> {
    return { pk: `DELIVERIES#${this.destinationId}`, sk: id };
  }

  #scheduleKey({ id, next_attempt_at }: Delivery): ItemKey<Delivery> {
    return { pk: `DUE#${this.destinationId}`, sk: `${next_attempt_at}#${id}` };
  }
}
