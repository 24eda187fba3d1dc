import type { Binding } from '../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import type { SourceRecord } from '../../records/source.ts';
import { type AnyResource, computeEtag, recordOutput, recordSourceBinding, rowRulesBinding } from './store.ts';

/**
 * A binding reads the record, and not the handler, so that the read overlaps the rate limit's (steps/read-ahead.ts).
 */
function recordInPath(resource: AnyResource): Binding<SourceRecord | undefined> {
  const { grants, bind } = recordSourceBinding(resource, 'find');
  return { grants, bind: async (context) => (await bind(context)).find(context.params.id ?? '') };
}

export function getRecord(resource: AnyResource): Endpoint {
  return defineEndpoint({
    route: `GET ${resource.path}/{id}`,
    summary: `Get one ${resource.name}`,
    feature: resource.feature,
    output: recordOutput(resource),
    uses: { record: recordInPath(resource), isVisible: rowRulesBinding(resource) },
    handler: ({ record, isVisible }) => (record && isVisible?.(record) === false ? undefined : record),
    etag: computeEtag,
  });
}
