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
  /** The id of its row in the access log. */
  readonly request_id: string;
  readonly at: string;
  readonly duration_ms: number;
  readonly status: number | null;
  readonly error: string | null;
}

/** One event on its way to one destination. Neither the payload nor the reply is kept: both may be sensitive. */
export interface Delivery {
  readonly id: string;
  readonly event: WebhookEvent;
  readonly status: (typeof DELIVERY_STATUSES)[number];
  readonly reason: SkipReason | null;
  readonly created_at: string;
  readonly next_attempt_at: string | null;
  readonly attempts: readonly DeliveryAttempt[];
  /** For one that was missed and has been resent, the id of the new delivery. */
  readonly resent_as?: string;
}

/** A message of the `webhooks` queue. It only wakes a sender, who finds the work in the schedule. */
export interface WakeMessage {
  readonly format: 1;
  readonly organization_id: string;
  readonly destination_id: string;
}

/** Longer than the longest retry policy. */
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
 * One destination's deliveries, and its schedule: a copy of each pending one, sorted by when it is due. The copy is
 * always written first, so a crash can leave one too many, which `current` exposes, and never one too few.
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

  /** Repeating it with the same `id` and `at` adds nothing. */
  async add(id: string, event: WebhookEvent, at: string): Promise<Delivery> {
    const times = { created_at: at, next_attempt_at: at };
    const delivery: Delivery = { id, event, status: 'pending', reason: null, ...times, attempts: [] };
    await this.#table.put(this.#entryOf(delivery), delivery, expiryTime(delivery));
    await this.#table.create(this.#at(id), delivery, expiryTime(delivery));
    return delivery;
  }

  /** Makes a new delivery of the same event. A crash between the two writes can resend it twice, and never loses it. */
  async resend(delivery: Delivery): Promise<Delivery> {
    const again = await this.add(newId('dlv'), delivery.event, new Date().toISOString());
    if (isMissed(delivery)) {
      await this.#table.put(this.#at(delivery.id), { ...delivery, resent_as: again.id }, expiryTime(delivery));
    }
    return again;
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
    const delivery = isId('dlv', id) ? (await this.#table.get(this.#at(id)))?.value : undefined;
    if (!delivery || expiryTime(delivery) <= Date.now()) throw notFound('delivery');
    return delivery;
  }

  /** Newest first. */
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

  /** The deliveries that were made at or after `from` and before `to`, oldest first, in batches. */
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

  /** The entries of the schedule that are due by `time`, earliest first. */
  async *dueBy(time: number, pageSize: number): AsyncGenerator<Delivery> {
    for await (const { value } of this.#table.query<Delivery>(`DUE#${this.destinationId}`, { pageSize })) {
      if (dueTime(value) > time) return;
      yield value;
    }
  }

  /** The delivery that an entry of the schedule stands for, unless it has moved on since. */
  async current(entry: Delivery): Promise<Delivery | undefined> {
    const delivery = (await this.#table.get(this.#at(entry.id)))?.value ?? entry;
    return delivery.next_attempt_at === entry.next_attempt_at ? delivery : undefined;
  }

  /** Takes an entry off the schedule, and stores what has become of its delivery, if anything has. */
  async advance(entry: Delivery, next: Delivery | undefined): Promise<void> {
    if (next?.next_attempt_at) await this.#table.put(this.#entryOf(next), next, expiryTime(next));
    if (next) await this.#table.put(this.#at(next.id), next, expiryTime(next));
    await this.#table.delete(this.#entryOf(entry));
  }

  #at(id: string): ItemKey<Delivery> {
    return { pk: `DELIVERIES#${this.destinationId}`, sk: id };
  }

  #entryOf({ id, next_attempt_at }: Delivery): ItemKey<Delivery> {
    return { pk: `DUE#${this.destinationId}`, sk: `${next_attempt_at}#${id}` };
  }
}
