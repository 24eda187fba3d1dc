import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { ATTEMPT_GRANTS, attemptDelivery } from './attempt.ts';
import { AttemptLog } from './attempt-log.ts';
import { type Delivery, DeliveryStore, dueTime, PROCESS_SCHEDULE, type WakeMessage } from './delivery-store.ts';
import { FIND_DESTINATION, findDestination } from './destination.ts';
import type { RecordSource } from './payload.ts';
import { MAX_TIMEOUT_SECONDS } from './retry.ts';

/** Attempts at once to one destination. */
const MAX_CONCURRENT_ATTEMPTS = 8;
/** How far down the schedule a sender looks for work that need not wait for an attempt under way. */
const LOOK_AHEAD = 100;
/** How often it looks, while every attempt under way is slow. */
const POLL_INTERVAL_MS = 1000;
/** A message's delay runs on another machine's clock. */
const CLOCK_SKEW_MS = 100;
/** A wait up to this has a message of its own. A longer one is left to the sweep, so SQS's 15 minutes are no limit. */
const MAX_WAKE_DELAY_MS = 120_000;
/** Room for the slowest attempt, and for storing its outcome. */
const ATTEMPT_BUDGET_MS = (MAX_TIMEOUT_SECONDS + 10) * 1000;

export const SENDER_GRANTS: readonly Grant[] = [
  tableGrant('activity', ['GetItem', 'PutItem', 'DeleteItem'], 'SENDER#*'),
  ...FIND_DESTINATION,
  ...PROCESS_SCHEDULE,
  ...ATTEMPT_GRANTS,
];

export const secondsUntil = (time: number): number =>
  Math.max(0, Math.ceil((time - CLOCK_SKEW_MS - Date.now()) / 1000));

/** Deliveries about one record go one at a time, or an older state of it could arrive after a newer. */
const orderingKey = ({ id, event }: Delivery): string => (event.kind === 'test' ? id : event.record_id);

/**
 * Works off what is due for one destination. Only one sender at a time holds a destination's lease, so however slow it
 * is, and however much waits for it, it occupies one of the function's instances.
 */
export class WebhookSender {
  readonly #deliveries: DeliveryStore;
  readonly #running = new Map<string, Promise<void>>();
  /** Our own faults, by delivery. Those deliveries stay due, and do not hold up the rest. */
  readonly #faults = new Map<string, unknown>();

  constructor(
    private readonly cloud: Cloud,
    private readonly records: RecordSource,
    { organization_id, destination_id }: WakeMessage,
  ) {
    this.#deliveries = new DeliveryStore(cloud, organization_id, destination_id);
  }

  /** `messageId` holds the lease, so that a message that comes again after a crash need not wait for it to lapse. */
  async run(messageId: string, deadline: number): Promise<void> {
    const table = new Table(this.cloud, 'activity');
    const key: ItemKey<{ holder: string; until: number }> = {
      pk: `SENDER#${this.#deliveries.destinationId}`,
      sk: 'LEASE',
    };
    const held = await table.get(key);
    if (held && held.value.holder !== messageId && held.value.until > Date.now()) return;
    const mine = { holder: messageId, until: deadline };
    const lease = await (held ? table.replace(held, mine, deadline) : table.create(key, mine, deadline));
    if (!lease) return;
    try {
      await new AttemptLog(this.cloud, this.#deliveries.destinationId).recover();
      await this.#workUntil(deadline - ATTEMPT_BUDGET_MS);
    } finally {
      await Promise.all(this.#running.values());
      await table.deleteIfUnchanged(lease);
    }
    if (this.#faults.size > 0) throw [...this.#faults.values()][0];
    // Whoever found the lease held has left its work to us, so this look must come after the lease is given back.
    const { done } = await this.#deliveries.dueBy(Date.now() + CLOCK_SKEW_MS, 1).next();
    if (!done) await this.#deliveries.wakeSender();
  }

  async #workUntil(lastStart: number): Promise<void> {
    while (Date.now() < lastStart && this.#faults.size < MAX_CONCURRENT_ATTEMPTS) {
      const started = await this.#startDue();
      if (started === 0 && this.#running.size === 0) return;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, this.#running.size === 0 ? 0 : POLL_INTERVAL_MS);
        void Promise.race(this.#running.values()).then(() => resolve(clearTimeout(timer)));
      });
    }
  }

  /** Says how many lanes were or became busy. */
  async #startDue(): Promise<number> {
    // An attempt that ends during this look may still be on the page that was read, and holds its lane until the next.
    const busy = new Set(this.#running.keys());
    if (busy.size >= MAX_CONCURRENT_ATTEMPTS) return busy.size;
    let seen = 0;
    for await (const entry of this.#deliveries.dueBy(Date.now() + CLOCK_SKEW_MS, 2 * MAX_CONCURRENT_ATTEMPTS)) {
      const lane = orderingKey(entry);
      if (!busy.has(lane) && !this.#faults.has(entry.id)) {
        busy.add(lane);
        const work = this.#deliver(entry).catch((fault) => void this.#faults.set(entry.id, fault));
        this.#running.set(
          lane,
          work.finally(() => this.#running.delete(lane)),
        );
      }
      if (this.#running.size >= MAX_CONCURRENT_ATTEMPTS || ++seen >= LOOK_AHEAD) break;
    }
    return busy.size;
  }

  async #deliver(entry: Delivery): Promise<void> {
    const { organizationId, destinationId } = this.#deliveries;
    const [delivery, target] = await Promise.all([
      this.#deliveries.current(entry),
      findDestination(this.cloud, organizationId, destinationId),
    ]);
    const next = delivery && target && (await attemptDelivery(this.cloud, this.records, target, delivery));
    await this.#deliveries.advance(entry, next);
    if (next && dueTime(next) <= Date.now() + MAX_WAKE_DELAY_MS)
      await this.#deliveries.wakeSender(secondsUntil(dueTime(next)));
  }
}
