import project from 'sluicegate:project';
import type { SQSEvent } from 'aws-lambda';
import { retentionCutoff } from '../access/retention.ts';
import type { Lambda } from '../aws/lambda.ts';
import { currentCloud } from '../aws/settings.ts';
import { followPaths } from '../records/migrations.ts';
import { RecordStore, recordGrant } from '../records/record-store.ts';
import type { RecordSource } from '../webhooks/payload.ts';
import { SENDER_GRANTS, WebhookSender } from '../webhooks/sender.ts';

const findResource = (name: string) => project.resources.find((resource) => resource.name === name);

const records: RecordSource = {
  resources: project.resources,
  listChangedPaths: ({ schema, changed, migrations = 0 }) =>
    followPaths(changed, findResource(schema)?.migrations.slice(migrations) ?? []),
  find({ organization: { id }, secret }, policy, schema, recordId) {
    const cutoff = retentionCutoff(policy, schema, Date.now());
    return new RecordStore(currentCloud, { id, secret }, findResource(schema) ?? schema, cutoff).find(recordId);
  },
};

export const lambda: Lambda<SQSEvent, void> = {
  description: "Sends a destination's webhooks",
  grants: [...SENDER_GRANTS, recordGrant('*', 'GetItem')],
  memoryMb: 512,
  timeoutSeconds: 55,
  consumes: 'webhooks',
  async handler({ Records }, context) {
    for (const { body, messageId } of Records) {
      const sender = new WebhookSender(currentCloud, records, JSON.parse(body));
      const deadline = Date.now() + context.getRemainingTimeInMillis();
      await sender.run(messageId, deadline);
    }
  },
};
