import type { Endpoint } from '../../pipeline/endpoint.ts';
import type { ResourceOperation } from '../../records/resource.ts';
import { listChanges } from './changes.ts';
import { createRecord } from './create.ts';
import { deleteRecord } from './delete.ts';
import { getRecord } from './get.ts';
import { listRecords } from './list.ts';
import type { AnyResource } from './store.ts';
import { updateRecord } from './update.ts';

const ENDPOINTS: Record<ResourceOperation, (resource: AnyResource) => Endpoint> = {
  list: listRecords,
  get: getRecord,
  create: createRecord,
  update: updateRecord,
  delete: deleteRecord,
  changes: listChanges,
};

/** Makes one endpoint for each operation that the resource declares. */
export function createRecordEndpoints(resource: AnyResource): Endpoint[] {
  return resource.operations.map((operation) => ({ ...ENDPOINTS[operation](resource), resource }));
}
