import { patchOf } from '../../pipeline/bodies.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { type AnyResource, etagOf, recordOutput, recordsOf, replayFromLive } from './store.ts';

export function updateRecord(resource: AnyResource): Endpoint {
  return defineEndpoint({
    route: `PATCH ${resource.path}/{id}`,
    summary: `Change some fields of one ${resource.name}`,
    feature: resource.feature,
    body: patchOf(resource),
    output: recordOutput(resource),
    uses: { records: recordsOf(resource, 'GetItem', 'PutItem') },
    handler: ({ records, params, body, write, ifMatch }) =>
      records.update(params.id, body.applyTo, write, { ifMatch, mustCount: body.reachesHiddenData }),
    replay: replayFromLive(resource),
    etag: etagOf,
  });
}
