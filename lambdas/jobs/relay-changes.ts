import type { SQSEvent } from 'aws-lambda';
import { organizationItemKey } from '../access/items.ts';
import { Table } from '../aws/dynamodb/table.ts';
import { tableGrant } from '../aws/grants.ts';
import type { Lambda } from '../aws/lambda.ts';
import { currentCloud } from '../aws/settings.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { timeOfOrderedId } from '../base/ids.ts';
import { ChangeLog } from '../records/change-log.ts';
import { publishToFeed } from '../records/feed-writer.ts';
import { MAX_WRITER_RUNTIME_MS, type OutboxEntry, outboxItemKey, type RelayMessage } from '../records/outbox.ts';
import { RecordStore, recordGrant } from '../records/record-store.ts';
import { ADD_DELIVERY, DeliveryStore } from '../webhooks/delivery-store.ts';
import { loadDestinations, READ_DESTINATIONS } from '../webhooks/destination.ts';
import { eventType } from '../webhooks/events.ts';

/**
 * Publishes the pending events of an outbox entry's records to the change log and as deliveries, and wakes the senders.
 * A delivery's id is derived from its event's id, so repeating this creates no duplicates. The log may get one.
 */
async function relay({ organization_id, resource: schema, record_ids }: OutboxEntry): Promise<void> {
  const tenant = (await new Table(currentCloud, 'control').get(organizationItemKey(organization_id)))?.value;
  if (!tenant) return;
  const store = new RecordStore(currentCloud, { id: organization_id, secret: tenant.secret }, schema);
  const destinations = await loadDestinations(currentCloud, tenant);
  const deliveriesTo = (id: string): DeliveryStore => new DeliveryStore(currentCloud, organization_id, id);
  const destinationsToWake = new Set<string>();

  await store.publishPendingEvents(record_ids, async (records) => {
    await publishToFeed(new ChangeLog(currentCloud, organization_id, schema), store, records);
    await mapConcurrently(records, 8, async ({ id: record_id, events: pendingEvents }) => {
      for (const { id, kind, changed, migrations } of pendingEvents) {
        // An update that changed no path has an event only for the feed's sake.
        if (kind === 'updated' && changed.length === 0) continue;
        const event = { id: `evt_${id}`, kind, schema, record_id, changed, migrations, at: timeOfOrderedId(id) };
        const subscribed = destinations.filter(
          ({ subscribed_since, events }) =>
            subscribed_since && subscribed_since <= event.at && events.includes(eventType(event)),
        );
        await mapConcurrently(subscribed, 4, (destination) =>
          deliveriesTo(destination.id).add(`dlv_${id}`, event, event.at),
        );
        for (const destination of subscribed) destinationsToWake.add(destination.id);
      }
    });
  });
  await mapConcurrently([...destinationsToWake], 8, (id) => deliveriesTo(id).wakeSender());
}

export const lambda: Lambda<SQSEvent, void> = {
  description: 'Turns the events that are marked on records into deliveries and entries of the change log',
  grants: [
    tableGrant('activity', ['GetItem', 'DeleteItem'], 'OUTBOX#*'),
    tableGrant('control', ['GetItem'], 'ORG#*'),
    recordGrant('*', 'Query', 'GetItem', 'PutItem', 'DeleteItem'),
    READ_DESTINATIONS,
    ...ADD_DELIVERY,
  ],
  memoryMb: 512,
  timeoutSeconds: 55,
  consumes: 'changes',
  async handler({ Records }) {
    const table = new Table(currentCloud, 'activity');
    for (const { body } of Records) {
      const { note: id, written }: RelayMessage = JSON.parse(body);
      // This must be decided before the records are read, because a writer that is still running may add an event
      // later.
      const isFinal = written || Date.parse(timeOfOrderedId(id)) + MAX_WRITER_RUNTIME_MS < Date.now();
      const entry = await table.get(outboxItemKey(id));
      if (!entry) continue;
      await relay(entry.value);
      if (isFinal) await table.delete(entry.key);
    }
  },
};
