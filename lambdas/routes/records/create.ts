import { fieldsOf } from '../../pipeline/bodies.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { type AnyResource, etagOf, recordOutput, recordsOf, replayFromLive } from './store.ts';

export function createRecord(resource: AnyResource): Endpoint {
  return defineEndpoint({
    route: `POST ${resource.path}`,
    summary: `Create one ${resource.name}`,
    feature: resource.feature,
    body: fieldsOf(resource),
    output: recordOutput(resource),
    status: 201,
    uses: { records: recordsOf(resource, 'GetItem', 'PutItem') },
    handler: ({ records, body, write }) => records.create(body, write.id),
    replay: replayFromLive(resource),
    etag: etagOf,
  });
}
