// The outputs of built-in routes, which no policy filters. Zod parses each result, which drops undeclared keys.
import type * as z from 'zod';
import type { Page } from '../base/page.ts';
import { type JsonSchema, objectSchema, toJsonSchema } from './json-schema.ts';
import { buildPageBody, collectIds, type Output, STANDARD_PAGING } from './output.ts';

/** Describes the body of a paged list. `optional` holds further properties that the body may have. */
export function pageSchema(item: JsonSchema, optional: Readonly<Record<string, JsonSchema>> = {}): JsonSchema {
  const pagination = objectSchema({ next_cursor: { type: ['string', 'null'] } });
  return objectSchema({ data: { type: 'array', items: item }, pagination, ...optional }, ['data', 'pagination']);
}

/** Sends the handler's result as the whole body. */
export function documentOutput<T extends object>(type: z.ZodType<T>): Output<T> {
  return {
    render: (result) => ({ body: type.parse(result) }),
    spec: () => ({ kind: 'json', json: toJsonSchema(type, 'output') }),
  };
}

/** Sends the handler's result as `{"data": {…}}`. */
export function itemOutput<T>(type: z.ZodType<T>): Output<T> {
  return {
    render: (result) => ({ body: { data: type.parse(result) }, disclosed: { record_ids: collectIds([result]) } }),
    spec: () => ({ kind: 'json', json: objectSchema({ data: toJsonSchema(type, 'output') }) }),
  };
}

/** Sends a page of results as `{"data": […], "pagination": {…}}`. */
export function pageOutput<T>(type: z.ZodType<T>): Output<Page<T>> {
  return {
    paging: STANDARD_PAGING,
    render(page, context) {
      const data = page.items.map((item) => type.parse(item));
      return { body: buildPageBody(data, page, context), disclosed: { record_ids: collectIds(page.items) } };
    },
    spec: () => ({ kind: 'json', json: pageSchema(toJsonSchema(type, 'output')) }),
  };
}
