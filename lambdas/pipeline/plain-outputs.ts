// The outputs of built-in routes, which no policy filters. Each result is parsed, so only declared names leave.
import type * as z from 'zod';
import type { Page } from '../base/page.ts';
import { type JsonSchema, objectSchema, toJsonSchema } from './json-schema.ts';
import { buildPageBody, collectIds, type Output, STANDARD_PAGING } from './output.ts';

export function pageSchema(item: JsonSchema, optional: Readonly<Record<string, JsonSchema>> = {}): JsonSchema {
  const pagination = objectSchema({ next_cursor: { type: ['string', 'null'] } });
  return objectSchema({ data: { type: 'array', items: item }, pagination, ...optional }, ['data', 'pagination']);
}

/** The result is the whole body. */
export function documentOutput<T extends object>(type: z.ZodType<T>): Output<T> {
  return {
    render: (result) => ({ body: type.parse(result) }),
    spec: () => ({ kind: 'json', json: toJsonSchema(type, 'output') }),
  };
}

export function itemOutput<T>(type: z.ZodType<T>): Output<T> {
  return {
    render: (result) => ({ body: { data: type.parse(result) }, disclosed: { record_ids: collectIds([result]) } }),
    spec: () => ({ kind: 'json', json: objectSchema({ data: toJsonSchema(type, 'output') }) }),
  };
}

export function pageOutput<T>(type: z.ZodType<T>): Output<Page<T>> {
  return {
    paging: STANDARD_PAGING,
    render(page, context) {
      const data = page.items.map((each) => type.parse(each));
      return { body: buildPageBody(data, page, context), disclosed: { record_ids: collectIds(page.items) } };
    },
    spec: () => ({ kind: 'json', json: pageSchema(toJsonSchema(type, 'output')) }),
  };
}
