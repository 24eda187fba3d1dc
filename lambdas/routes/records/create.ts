import { fieldsOf } from '../../pipeline/bodies.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import {
  type AnyResource,
  computeEtag,
  recordOutput,
  recordStoreBinding,
  replayFromLiveRecord,
  rowRulesBinding,
} from './store.ts';

export function createRecord(resource: AnyResource): Endpoint {
  return defineEndpoint({
    route: `POST ${resource.path}`,
    summary: `Create one ${resource.name}`,
    feature: resource.feature,
    body: fieldsOf(resource),
    output: recordOutput(resource),
    status: 201,
    uses: { records: recordStoreBinding(resource, 'GetItem', 'PutItem'), isVisible: rowRulesBinding(resource) },
    handler: ({ records, body, write }) => records.create(body, write.id),
    replay: replayFromLiveRecord(resource),
    etag: computeEtag,
  });
}
