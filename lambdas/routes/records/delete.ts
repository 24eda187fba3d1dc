import { notFound } from '../../base/errors.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { noContent } from '../../pipeline/filtered-outputs.ts';
import { type AnyResource, recordStoreBinding, rowRulesBinding } from './store.ts';

export function deleteRecord(resource: AnyResource): Endpoint {
  return defineEndpoint({
    route: `DELETE ${resource.path}/{id}`,
    summary: `Delete one ${resource.name}`,
    feature: resource.feature,
    sensitive: resource.sensitive,
    output: noContent,
    uses: {
      records: recordStoreBinding(resource, 'GetItem', 'PutItem', 'DeleteItem'),
      isVisible: rowRulesBinding(resource),
    },
    async handler({ records, params, write, ifMatch, isVisible }) {
      // An earlier try of this same request may have deleted it.
      if (!(await records.delete(params.id, ifMatch, isVisible)) && !write.resumed) throw notFound(resource.name);
    },
  });
}
