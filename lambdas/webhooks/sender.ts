import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { ATTEMPT_GRANTS, attemptDelivery } from './attempt.ts';
import { AttemptLog } from './attempt-log.ts';
import { type Delivery, DeliveryStore, dueTime, PROCESS_SCHEDULE, type WakeMessage } from './delivery-store.ts';
import { FIND_DESTINATION, findDestination } from './destination.ts';
import type { RecordSource } from './payload.ts';
import { MAX_TIMEOUT_SECONDS } from './retry.ts';

/** The most attempts that run at once for one destination. */
const MAX_CONCURRENT_ATTEMPTS = 8;
/** How many schedule entries a sender reads to find a delivery that need not wait for a running attempt. */
const LOOK_AHEAD = 100;
/** How often a sender checks the schedule while no running attempt finishes. */
const POLL_INTERVAL_MS = 1000;
/** A delivery may start this much early, because SQS times a message's delay on another machine's clock. */
const CLOCK_SKEW_MS = 100;
/**
 * A retry that is due within this time gets its own delayed message. A later one is left to the `sweep-webhooks` job,
 * so SQS's maximum delay of 15 minutes does not limit retries.
 */
const MAX_WAKE_DELAY_MS = 120_000;
/** The time needed for the slowest attempt and for storing its outcome. */
const ATTEMPT_BUDGET_MS = (MAX_TIMEOUT_SECONDS + 10) * 1000;

export const SENDER_GRANTS: readonly Grant[] = [
  tableGrant('activity', ['GetItem', 'PutItem', 'DeleteItem'], 'SENDER#*'),
  ...FIND_DESTINATION,
  ...PROCESS_SCHEDULE,
  ...ATTEMPT_GRANTS,
];

/** Returns the SQS delay for a message that should arrive at `time`. */
export const secondsUntil = (time: number): number =>
  Math.max(0, Math.ceil((time - CLOCK_SKEW_MS - Date.now()) / 1000));

/** Deliveries with the same key run one at a time. Otherwise a record's older state could arrive after a newer one. */
const orderingKey = ({ id, event }: Delivery): string => (event.kind === 'test' ? id : event.record_id);

/**
 * Sends the due deliveries of one destination. Only one sender at a time holds a destination's lease, so a slow
 * destination with a long backlog occupies just one of the function's instances.
 */
export class WebhookSender {
  readonly #deliveries: DeliveryStore;
  /** The running attempts, by ordering key. */
  readonly #running = new Map<string, Promise<void>>();
  /** Internal errors, by delivery id. These deliveries stay due, and do not hold up the others. */
  readonly #faults = new Map<string, unknown>();

  constructor(
    private readonly cloud: Cloud,
    private readonly records: RecordSource,
    { organization_id, destination_id }: WakeMessage,
  ) {
    this.#deliveries = new DeliveryStore(cloud, organization_id, destination_id);
  }

  /**
   * Sends until nothing is due or the deadline is near. The lease is held in the name of `messageId`, so a message that
   * is redelivered after a crash need not wait for the lease to expire.
   */
  async run(messageId: string, deadline: number): Promise<void> {
    const table = new Table(this.cloud, 'activity');
    const key: ItemKey<{ holder: string; until: number }> = {
      pk: `SENDER#${this.#deliveries.destinationId}`,
      sk: 'LEASE',
    };
    const existing = await table.get(key);
    if (existing && existing.value.holder !== messageId && existing.value.until > Date.now()) return;
    const claim = { holder: messageId, until: deadline };
    const lease = await (existing ? table.replace(existing, claim, deadline) : table.create(key, claim, deadline));
    if (!lease) return;
    try {
      await new AttemptLog(this.cloud, this.#deliveries.destinationId).recover();
      await this.#workUntil(deadline - ATTEMPT_BUDGET_MS);
    } finally {
      await Promise.all(this.#running.values());
      await table.deleteIfUnchanged(lease);
    }
    if (this.#faults.size > 0) throw [...this.#faults.values()][0];
    // Another sender that found the lease taken has left its work to us. So we check for work after releasing the
    // lease.
    const { done } = await this.#deliveries.dueBy(Date.now() + CLOCK_SKEW_MS, 1).next();
    if (!done) await this.#deliveries.wakeSender();
  }

  async #workUntil(lastStart: number): Promise<void> {
    while (Date.now() < lastStart && this.#faults.size < MAX_CONCURRENT_ATTEMPTS) {
      const busyCount = await this.#startDue();
      if (busyCount === 0 && this.#running.size === 0) return;
      // Wait until an attempt finishes, or until it is time to check the schedule again.
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, this.#running.size === 0 ? 0 : POLL_INTERVAL_MS);
        void Promise.race(this.#running.values()).then(() => resolve(clearTimeout(timer)));
      });
    }
  }

  /** Starts the due deliveries that can run now. Returns how many attempts were already running or were started. */
  async #startDue(): Promise<number> {
    // An attempt that ends during this scan may still be on the page that was read, so its key stays busy until the
    // next scan.
    const busyKeys = new Set(this.#running.keys());
    if (busyKeys.size >= MAX_CONCURRENT_ATTEMPTS) return busyKeys.size;
    let seen = 0;
    for await (const entry of this.#deliveries.dueBy(Date.now() + CLOCK_SKEW_MS, 2 * MAX_CONCURRENT_ATTEMPTS)) {
      const key = orderingKey(entry);
      if (!busyKeys.has(key) && !this.#faults.has(entry.id)) {
        busyKeys.add(key);
        const attempt = this.#deliver(entry)
          .catch((fault) => {
            this.#faults.set(entry.id, fault);
          })
          .finally(() => this.#running.delete(key));
        this.#running.set(key, attempt);
      }
      seen++;
      if (this.#running.size >= MAX_CONCURRENT_ATTEMPTS || seen >= LOOK_AHEAD) break;
    }
    return busyKeys.size;
  }

  async #deliver(entry: Delivery): Promise<void> {
    const { organizationId, destinationId } = this.#deliveries;
    const [delivery, target] = await Promise.all([
      this.#deliveries.current(entry),
      findDestination(this.cloud, organizationId, destinationId),
    ]);
    const next = delivery && target && (await attemptDelivery(this.cloud, this.records, target, delivery));
    await this.#deliveries.advance(entry, next);
    if (next && dueTime(next) <= Date.now() + MAX_WAKE_DELAY_MS) {
      await this.#deliveries.wakeSender(secondsUntil(dueTime(next)));
    }
  }
}
