import type { ReadRules } from '../../access/access.ts';
import { consentFields } from '../../access/consent.ts';
import { filterFields, mayRead, narrowToParts } from '../../access/field-filter.ts';
import { allowsRecord } from '../../access/record-rules.ts';
import { type JsonObject, jsonBytes } from '../../base/json.ts';
import { fillPage, mapPage, type Page } from '../../base/page.ts';
import { callerAccess } from '../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { listOf } from '../../pipeline/filtered-outputs.ts';
import type { Output } from '../../pipeline/output.ts';
import { matchesAll, matchesWithheldValues, parseFilters } from '../../records/filters.ts';
import { buildListQuery, readChosenParts, readSort } from '../../records/list-parameters.ts';
import type { Filter, Sort } from '../../records/source.ts';
import { listSortableFields } from '../../records/stored-source.ts';
import { type AnyResource, recordSourceBinding } from './store.ts';

/**
 * How many records one request may read while it looks for matches.
 * After that it returns a short page and a cursor.
 */
const READ_BUDGET = 5000;
/** With a filter, most records may not match, so each read fetches this many. */
const FILTERED_READ_SIZE = 500;

/** The records are whole, because consent and row rules may rest on fields that the caller did not choose. */
interface ChosenPage extends Page<JsonObject> {
  readonly chosenParts?: readonly string[] | undefined;
}

/** Like any list's output, this also takes a plain array, which is what a preview gives it. */
function listOutput(resource: AnyResource): Output<ChosenPage | readonly JsonObject[]> {
  const list = listOf(resource);
  return {
    ...list,
    render(result, context) {
      const chosenParts = 'chosenParts' in result ? result.chosenParts : undefined;
      return list.render(result, { ...context, chosenParts });
    },
  };
}

/** Lists the parts that will be sent, and the fields that decide whether they are. */
function listNeededParts(resource: AnyResource, rules: ReadRules, filters: readonly Filter[]): string[] {
  const parts = Object.keys({ ...resource.fields, ...resource.associations });
  const needed = new Set([
    'id',
    ...parts.filter((part) => mayRead(resource, part, rules)),
    ...filters.map(({ field }) => field),
    ...consentFields(resource.consent),
    ...rules.recordRules(resource.name).map(([field]) => field),
  ]);
  return parts.filter((part) => needed.has(part));
}

/** A source reads only the range that such a filter asks for, so every record that it yields will match. */
function isRangeOfSort({ field, operator }: Filter, sort: Sort): boolean {
  return field === sort.field && operator !== 'ne' && operator !== 'in';
}

export function listRecords(resource: AnyResource): Endpoint {
  const parameters = buildListQuery(resource, listSortableFields(resource));
  return defineEndpoint({
    route: `GET ${resource.path}`,
    summary: `List ${resource.name} records, newest first`,
    feature: resource.feature,
    query: parameters,
    output: listOutput(resource),
    uses: { source: recordSourceBinding(resource, 'list'), access: callerAccess },
    async handler({ source, access, query, page: { limit, after, maxBytes } }) {
      const filters = parseFilters(resource, query);
      const sort = readSort(parameters, query);
      const chosenParts = readChosenParts(parameters, query);
      const rules = narrowToParts(access, resource, chosenParts);
      const records = source.list({
        filters: filters.filter((filter) => !matchesWithheldValues(resource, filter)),
        sort,
        after,
        fields: listNeededParts(resource, rules, filters),
        batchSize: filters.every((filter) => isRangeOfSort(filter, sort)) ? limit + 1 : FILTERED_READ_SIZE,
      });
      const page = await fillPage(records, {
        limit,
        maxBytes,
        readBudget: READ_BUDGET,
        getPosition: ({ position }) => position,
        exists: ({ record }) => allowsRecord(resource, record, access),
        matches: ({ record }) => matchesAll(resource, record, filters),
        // Only what is sent is measured. Otherwise a short page would reveal a large hidden field.
        measureBytes: ({ record }) => jsonBytes(filterFields(resource, record, rules)),
      });
      return { ...mapPage(page, ({ record }) => record), chosenParts };
    },
  });
}
