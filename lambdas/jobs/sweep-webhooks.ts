import { LIST_TENANTS, listTenantItems } from '../access/tenant-directory.ts';
import { Table } from '../aws/dynamodb/table.ts';
import { tableGrant } from '../aws/grants.ts';
import type { Lambda } from '../aws/lambda.ts';
import { reportFault } from '../aws/logger.ts';
import { currentCloud } from '../aws/settings.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { OUTBOX_SHARDS, requestRelay } from '../records/outbox.ts';
import { DeliveryStore, dueTime, READ_SCHEDULE, WAKE_SENDER } from '../webhooks/delivery-store.ts';
import { secondsUntil } from '../webhooks/sender.ts';

const EVERY_MS = 60_000;
/** A sender that is woken works off all that is due, so the first few entries are enough to go by. */
const LOOK_AHEAD = 100;

async function sweepOutbox(shard: string, hasTime: () => boolean): Promise<void> {
  for await (const { key } of new Table(currentCloud, 'activity').query(shard)) {
    if (!hasTime()) return;
    await requestRelay(currentCloud, key.sk, false);
  }
}

/** One message for each second before the next sweep in which something falls due. */
async function sweepSchedule(deliveries: DeliveryStore): Promise<void> {
  const delays = new Set<number>();
  let seen = 0;
  for await (const entry of deliveries.dueBy(Date.now() + EVERY_MS, LOOK_AHEAD)) {
    delays.add(secondsUntil(dueTime(entry)));
    if (++seen === LOOK_AHEAD) break;
  }
  await mapConcurrently([...delays], 4, (delay) => deliveries.wakeSender(delay));
}

async function sweepSchedules(hasTime: () => boolean): Promise<void> {
  const all = (await listTenantItems(currentCloud)).flatMap(({ organization, destinations = {} }) =>
    Object.keys(destinations).map((id) => new DeliveryStore(currentCloud, organization.id, id)),
  );
  // From a different place each time, so that no destination is always among those that the time does not reach.
  all.push(...all.splice(0, Math.floor(Math.random() * all.length)));
  await mapConcurrently(all, 16, async (deliveries) => {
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
  everyMinutes: EVERY_MS / 60_000,
  async handler(_, context) {
    const hasTime = (): boolean => context.getRemainingTimeInMillis() > 10_000;
    const sweeps = [...OUTBOX_SHARDS.map((shard) => sweepOutbox(shard, hasTime)), sweepSchedules(hasTime)];
    await mapConcurrently(sweeps, sweeps.length, (sweep) => sweep);
  },
};
