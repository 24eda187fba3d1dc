import * as z from 'zod';
import { consented, filterFields } from '../../access/field-filter.ts';
import { jsonBytes, mapValues, pickBy } from '../../base/json.ts';
import { fillPage } from '../../base/page.ts';
import { callerAccess } from '../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { listOf } from '../../pipeline/filtered-outputs.ts';
import { matchesFilters } from '../../records/filters.ts';
import { type AnyResource, recordsOf } from './store.ts';

const READ_BUDGET = 5000;
const FILTERED_READ_SIZE = 500;

export function listRecords(resource: AnyResource): Endpoint {
  const filter = z.string('Give a filter once').optional().describe('Equal to this, or a list that holds it');
  const filterable = pickBy(resource.fields, (name) => name !== 'limit' && name !== 'cursor');
  return defineEndpoint({
    route: `GET ${resource.path}`,
    summary: `List ${resource.name} records, newest first`,
    feature: resource.feature,
    query: z.object(mapValues(filterable, () => filter)),
    output: listOf(resource),
    uses: { records: recordsOf(resource, 'Query'), access: callerAccess },
    handler({ records, access, query, page: { limit, after, maxBytes } }) {
      const readSize = Object.keys(query).length > 0 ? FILTERED_READ_SIZE : limit + 1;
      return fillPage(records.newestFirst(after, readSize), {
        limit,
        maxBytes,
        readBudget: READ_BUDGET,
        positionOf: ({ id }) => id,
        matches: (record) => matchesFilters(consented(resource, record), query),
        // By what the caller sees, or a short page would tell of a large hidden field.
        bytesOf: (record) => jsonBytes(filterFields(resource, record, access)),
      });
    },
  });
}
