import { filterFields } from '../../access/field-filter.ts';
import { jsonBytes } from '../../base/json.ts';
import { fillPage, mapPage } from '../../base/page.ts';
import { callerAccess } from '../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { listOf } from '../../pipeline/filtered-outputs.ts';
import { filtersOf, matchFilters, parseFilters } from '../../records/filters.ts';
import { NEWEST_FIRST } from '../../records/source.ts';
import { type AnyResource, recordSourceBinding } from './store.ts';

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
    uses: { records: recordSourceBinding(resource, 'list'), access: callerAccess },
    async handler({ records, access, query, page: { limit, after, maxBytes } }) {
      const filters = parseFilters(resource, query);
      const matches = matchFilters(resource, query);
      const batchSize = filters.length > 0 ? FILTERED_READ_SIZE : limit + 1;
      const page = await fillPage(records.list({ filters, sort: NEWEST_FIRST, after, batchSize }), {
        limit,
        maxBytes,
        readBudget: READ_BUDGET,
        getPosition: ({ position }) => position,
        matches: ({ record }) => matches(record),
        // Only what the caller may see is measured. Otherwise a short page would reveal a large hidden field.
        measureBytes: ({ record }) => jsonBytes(filterFields(resource, record, access)),
      });
      return mapPage(page, ({ record }) => record);
    },
  });
}
