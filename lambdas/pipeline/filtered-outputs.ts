// The outputs of a project's endpoints. Their data leaves only through the field filter.
import { filterFields, narrowToParts, withoutSensitive } from '../access/field-filter.ts';
import type { Schema } from '../access/schema.ts';
import { describeDisclosure } from '../audit/disclosure.ts';
import { notFound } from '../base/errors.ts';
import type { JsonObject } from '../base/json.ts';
import { mapPage, type Page, type PageRequest } from '../base/page.ts';
import { buildPageBody, findId, type Output, type RenderContext, STANDARD_PAGING } from './output.ts';

/** The result of `oneOf` or `listOf`. It can be an endpoint's output, or an association of another schema. */
export interface FilteredOutput<T, Result, Many extends boolean> extends Output<Result> {
  readonly schema: Schema<T>;
  readonly many: Many;
}

function filterAll(schema: Schema, items: readonly unknown[], { access, chosenParts }: RenderContext) {
  const rules = narrowToParts(access, schema, chosenParts);
  const records = items.map((item) => {
    const fields = new Set<string>();
    const filtered = filterFields(schema, item, rules, (path) => fields.add(path));
    return { id: findId(item), fields, filtered };
  });
  return { data: records.map(({ filtered }) => filtered), disclosed: describeDisclosure(records) };
}

/**
 * Declares a response that holds one value of `schema`, as `{"data": {…}}`, with only the fields that the caller may
 * read. If the handler returns undefined, the response is 404. Under a schema's `associations`, it nests one value.
 *
 * @example
 * const getGuest = defineEndpoint({
 *   route: 'GET /v1/guests/{id}',
 *   summary: 'Get one guest',
 *   output: oneOf(Guest),
 *   handler: ({ params }) => findGuest(params.id),
 * });
 */
export function oneOf<T>(schema: Schema<T>): FilteredOutput<T, T | undefined, false> {
  return {
    schema,
    many: false,
    render(result, context) {
      if (result === undefined || result === null) throw notFound(schema.name);
      const { data, disclosed } = filterAll(schema, [result], context);
      return { body: { data: data[0] }, disclosed };
    },
    retain: (result, context) => result && withoutSensitive(schema, result, context.access),
    spec: () => ({ kind: 'one', schema: schema.name }),
  };
}

function slicePage<T>(items: readonly T[], { limit, after }: PageRequest): Page<T> {
  const start = Number(after ?? 0);
  return {
    items: items.slice(start, start + limit),
    next: start + limit < items.length ? String(start + limit) : undefined,
  };
}

/**
 * Declares a response that holds a page of values of `schema`, as `{"data": […], "pagination": {…}}`, with only the
 * fields that the caller may read. The endpoint takes `limit` and `cursor`. Under a schema's `associations`, it nests a
 * list.
 *
 * The handler can return the whole list, which is then cut into pages. Or it can read its `page` argument, and return
 * that page alone as `{ items, next }`.
 *
 * @example
 * const listGuests = defineEndpoint({
 *   route: 'GET /v1/guests',
 *   summary: 'List the guests',
 *   output: listOf(Guest),
 *   handler: ({ caller }) => loadGuests(caller.organization.id),
 * });
 */
export function listOf<T>(schema: Schema<T>): FilteredOutput<T, readonly T[] | Page<T>, true> {
  return {
    schema,
    many: true,
    paging: STANDARD_PAGING,
    render(result, context) {
      const page = 'items' in result ? result : slicePage(result, context.page);
      const { data, disclosed } = filterAll(schema, page.items, context);
      return { body: buildPageBody(data, page, context), disclosed };
    },
    retain(result, context) {
      const stripSensitive = (item: T): JsonObject => withoutSensitive(schema, item, context.access);
      return 'items' in result ? mapPage(result, stripSensitive) : result.map(stripSensitive);
    },
    spec: () => ({ kind: 'list', schema: schema.name }),
  };
}

/**
 * Declares a response with status 204 and no body, whatever the handler returns.
 *
 * @example
 * const removeGuest = defineEndpoint({
 *   route: 'DELETE /v1/guests/{id}',
 *   summary: 'Remove a guest',
 *   output: noContent,
 *   handler: ({ params }) => deleteGuest(params.id),
 * });
 */
export const noContent: Output<unknown> = { render: () => ({}), retain: () => null, spec: () => ({ kind: 'none' }) };
