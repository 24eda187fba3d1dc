import { LIST_TENANTS, listTenantItems } from '../access/tenant-directory.ts';
import { Table } from '../aws/dynamodb/table.ts';
import { tableGrant } from '../aws/grants.ts';
import type { Lambda } from '../aws/lambda.ts';
import { reportFault } from '../aws/logger.ts';
import { currentCloud } from '../aws/settings.ts';
import { mapConcurrently, rotateRandomly } from '../base/concurrency.ts';
import { OUTBOX_SHARDS, requestRelay } from '../records/outbox.ts';
import { DeliveryStore, dueTime, READ_SCHEDULE, WAKE_SENDER } from '../webhooks/delivery-store.ts';
import { secondsUntil } from '../webhooks/sender.ts';

const SWEEP_INTERVAL_MS = 60_000;
/** No work is started with less time than this left. */
const TIME_RESERVE_MS = 10_000;
/** A sender that is woken delivers everything that is due, so the sweep needs only the first entries of a schedule. */
const LOOK_AHEAD = 100;

/** Requests a relay for every entry that is still in the outbox. */
async function sweepOutbox(shard: string, hasTime: () => boolean): Promise<void> {
  for await (const { key } of new Table(currentCloud, 'activity').query(shard)) {
    if (!hasTime()) return;
    await requestRelay(currentCloud, key.sk, false);
  }
}

/** Queues one wake-up message for each second, up to the next sweep, in which a delivery becomes due. */
async function sweepSchedule(deliveries: DeliveryStore): Promise<void> {
  const delays = new Set<number>();
  let seen = 0;
  for await (const entry of deliveries.dueBy(Date.now() + SWEEP_INTERVAL_MS, LOOK_AHEAD)) {
    delays.add(secondsUntil(dueTime(entry)));
    seen++;
    if (seen === LOOK_AHEAD) break;
  }
  await mapConcurrently([...delays], 4, (delay) => deliveries.wakeSender(delay));
}

async function sweepSchedules(hasTime: () => boolean): Promise<void> {
  const tenants = await listTenantItems(currentCloud);
  const stores = tenants.flatMap(({ organization, destinations = {} }) =>
    Object.keys(destinations).map((id) => new DeliveryStore(currentCloud, organization.id, id)),
  );
  await mapConcurrently(rotateRandomly(stores), 16, async (deliveries) => {
    if (!hasTime()) return;
    await sweepSchedule(deliveries).catch((fault) =>
      reportFault('The sweep of deliveries failed', fault, { destination: deliveries.destinationId }),
    );
  });
}

export const lambda: Lambda<unknown, void> = {
  description: 'Finds the events that a crash kept from their queue, and the retries whose long wait is ending',
  grants: [
    tableGrant('activity', ['Query'], 'OUTBOX#*'),
    { kind: 'send', queue: 'changes' },
    ...LIST_TENANTS,
    READ_SCHEDULE,
    WAKE_SENDER,
  ],
  memoryMb: 512,
  timeoutSeconds: 55,
  everyMinutes: SWEEP_INTERVAL_MS / 60_000,
  async handler(_, context) {
    const hasTime = (): boolean => context.getRemainingTimeInMillis() > TIME_RESERVE_MS;
    const sweeps = [...OUTBOX_SHARDS.map((shard) => sweepOutbox(shard, hasTime)), sweepSchedules(hasTime)];
    // Unlike Promise.all, this waits for the other sweeps before it throws.
    await mapConcurrently(sweeps, sweeps.length, (sweep) => sweep);
  },
};
