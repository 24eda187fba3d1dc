import project from 'sluicegate:project';
import * as z from 'zod';
import { READ_POLICY } from '../../access/policy-versions.ts';
import { ApiError } from '../../base/errors.ts';
import { type Binding, logNotes } from '../../pipeline/binding.ts';
import { fileBody } from '../../pipeline/bodies.ts';
import { defineEndpoint } from '../../pipeline/endpoint.ts';
import type { Output } from '../../pipeline/output.ts';
import { item } from '../../pipeline/plain-outputs.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { type ImportResult, importRecords } from '../../records/import.ts';
import { ANNOUNCE_GRANTS } from '../../records/outbox.ts';
import { type RecordStore, recordGrant } from '../../records/record-store.ts';
import type { Resource } from '../../records/resource.ts';
import { storeFor } from '../records/store.ts';

const anyRecords: Binding<(resource: Resource) => Promise<RecordStore>> = {
  grants: [READ_POLICY, recordGrant('*', 'GetItem', 'PutItem'), ...ANNOUNCE_GRANTS],
  bind: (context) => (resource) => storeFor(context, resource, true),
};

const result: z.ZodType<ImportResult> = z.object({ created: z.int(), replaced: z.int(), ids: z.array(z.string()) });

const resultItem = item(result);

const output: Output<ImportResult> = {
  render: (imported, context) => ({
    ...resultItem.render(imported, context),
    disclosed: { record_ids: [...imported.ids] },
  }),
  spec: resultItem.spec,
};

const importRoute = defineEndpoint({
  route: 'POST /v1/admin/records/{schema}',
  summary: 'Create or replace up to 1,000 records, from JSON Lines',
  body: fileBody('application/x-ndjson'),
  output,
  acceptsIdempotencyKey: true,
  timeoutSeconds: 28,
  uses: { recordsOf: anyRecords, note: logNotes },
  async handler({ recordsOf, note, params, body, write }) {
    const resource = project.resources.find(({ name }) => name === params.schema);
    // An import that fails halfway has no result, but its row must still name what it may have written.
    const beforeWriting = (ids: string[]): void => note({ record_ids: ids });
    if (resource) return importRecords(resource, await recordsOf(resource), body, write, beforeWriting);
    throw new ApiError('NOT_FOUND', 'There is no such resource.', {
      resources: project.resources.map(({ name }) => name),
    });
  },
});

export const lambda: ApiLambda = serve('Imports records', [importRoute]);
