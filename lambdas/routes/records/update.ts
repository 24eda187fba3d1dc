import { patchOf } from '../../pipeline/bodies.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import {
  type AnyResource,
  computeEtag,
  recordOutput,
  recordStoreBinding,
  replayFromLiveRecord,
  rowRulesBinding,
} from './store.ts';

export function updateRecord(resource: AnyResource): Endpoint {
  return defineEndpoint({
    route: `PATCH ${resource.path}/{id}`,
    summary: `Change some fields of one ${resource.name}`,
    feature: resource.feature,
    body: patchOf(resource),
    output: recordOutput(resource),
    uses: { records: recordStoreBinding(resource, 'GetItem', 'PutItem'), isVisible: rowRulesBinding(resource) },
    handler: ({ records, params, body, write, ifMatch, isVisible }) =>
      records.update(params.id, body.applyTo, write, { ifMatch, isVisible, mustCount: body.reachesHiddenData }),
    replay: replayFromLiveRecord(resource),
    etag: computeEtag,
  });
}
