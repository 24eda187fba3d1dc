import type { SQSEvent } from 'aws-lambda';
import { organizationAt } from '../access/items.ts';
import { Table } from '../aws/dynamodb/table.ts';
import { onTable } from '../aws/grants.ts';
import type { Lambda } from '../aws/lambda.ts';
import { ownCloud } from '../aws/settings.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { timeOfOrderedId } from '../base/ids.ts';
import { type Note, type NoteMessage, noteAt, WRITER_MS } from '../records/outbox.ts';
import { RecordStore, recordGrant } from '../records/record-store.ts';
import { ADD_DELIVERY, Deliveries } from '../webhooks/deliveries.ts';
import { destinationsOf, READ_DESTINATIONS } from '../webhooks/destination.ts';
import { eventType } from '../webhooks/events.ts';

/** A delivery's id comes from its mark, so doing this twice makes it once. */
async function relay({ organization_id, resource: schema, record_ids }: Note): Promise<void> {
  const tenant = (await new Table(ownCloud, 'control').get(organizationAt(organization_id)))?.value;
  if (!tenant) return;
  const store = new RecordStore(ownCloud, { id: organization_id, secret: tenant.secret }, schema);
  const destinations = await destinationsOf(ownCloud, tenant);
  const deliveriesTo = (id: string): Deliveries => new Deliveries(ownCloud, organization_id, id);
  const given = new Set<string>();

  await mapConcurrently(record_ids, 8, (record_id) =>
    store.passOnMarks(record_id, async (marks) => {
      for (const { id, kind, changed } of marks) {
        const event = { id: `evt_${id}`, kind, schema, record_id, changed, at: timeOfOrderedId(id) };
        const subscribed = destinations.filter(
          ({ subscribed_since, events }) =>
            subscribed_since && subscribed_since <= event.at && events.includes(eventType(event)),
        );
        await mapConcurrently(subscribed, 4, (each) => deliveriesTo(each.id).add(`dlv_${id}`, event, event.at));
        for (const each of subscribed) given.add(each.id);
      }
    }),
  );
  await mapConcurrently([...given], 8, (id) => deliveriesTo(id).wake());
}

export const lambda: Lambda<SQSEvent, void> = {
  description: 'Turns the events that are marked on records into deliveries',
  grants: [
    onTable('activity', ['GetItem', 'DeleteItem'], 'OUTBOX#*'),
    onTable('control', ['GetItem'], 'ORG#*'),
    recordGrant('*', 'GetItem', 'PutItem', 'DeleteItem'),
    READ_DESTINATIONS,
    ...ADD_DELIVERY,
  ],
  memoryMb: 512,
  timeoutSeconds: 55,
  consumes: 'changes',
  async handler({ Records }) {
    const table = new Table(ownCloud, 'activity');
    for (const { body } of Records) {
      const { note: id, written }: NoteMessage = JSON.parse(body);
      // Decided before the records are read: a writer that is still alive may mark one afterwards.
      const isFinal = written || Date.parse(timeOfOrderedId(id)) + WRITER_MS < Date.now();
      const note = await table.get(noteAt(id));
      if (note) await relay(note.value);
      if (note && isFinal) await table.delete(note.key);
    }
  },
};
