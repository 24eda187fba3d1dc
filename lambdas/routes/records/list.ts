import { filterFields } from '../../access/field-filter.ts';
import { jsonBytes } from '../../base/json.ts';
import { fillPage } from '../../base/page.ts';
import { callerAccess } from '../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { listOf } from '../../pipeline/filtered-outputs.ts';
import { filtersOf, matchFilters } from '../../records/filters.ts';
import { type AnyResource, recordStoreBinding } from './store.ts';

/**
 * How many records one request may read while it looks for matches.
 * After that it returns a short page and a cursor.
 */
const READ_BUDGET = 5000;
/** With a filter, most records may not match, so each read fetches this many. */
const FILTERED_READ_SIZE = 500;

export function listRecords(resource: AnyResource): Endpoint {
  return defineEndpoint({
    route: `GET ${resource.path}`,
    summary: `List ${resource.name} records, newest first`,
    feature: resource.feature,
    query: filtersOf(resource),
    output: listOf(resource),
    uses: { records: recordStoreBinding(resource, 'Query'), access: callerAccess },
    handler({ records, access, query, page: { limit, after, maxBytes } }) {
      const readSize = Object.keys(query).length > 0 ? FILTERED_READ_SIZE : limit + 1;
      return fillPage(records.newestFirst(after, readSize), {
        limit,
        maxBytes,
        readBudget: READ_BUDGET,
        getPosition: ({ id }) => id,
        matches: matchFilters(resource, query),
        // Only what the caller may see is measured. Otherwise a short page would reveal a large hidden field.
        measureBytes: (record) => jsonBytes(filterFields(resource, record, access)),
      });
    },
  });
}
