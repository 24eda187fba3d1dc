import type { Binding } from '../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import type { StoredRecord } from '../../records/record-store.ts';
import { type AnyResource, computeEtag, recordOutput, recordStoreBinding } from './store.ts';

/**
 * A binding reads the record, and not the handler, so that the read overlaps the rate limit's (steps/read-ahead.ts).
 */
function recordInPath(resource: AnyResource): Binding<StoredRecord | undefined> {
  const { grants, bind } = recordStoreBinding(resource, 'GetItem');
  return { grants, bind: async (context) => (await bind(context)).find(context.params.id ?? '') };
}

export function getRecord(resource: AnyResource): Endpoint {
  return defineEndpoint({
    route: `GET ${resource.path}/{id}`,
    summary: `Get one ${resource.name}`,
    feature: resource.feature,
    output: recordOutput(resource),
    uses: { record: recordInPath(resource) },
    handler: ({ record }) => record,
    etag: computeEtag,
  });
}
