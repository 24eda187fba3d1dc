// The outputs of built-in routes, which no policy filters. Each result is parsed, so only declared names leave.
import type * as z from 'zod';
import type { Page } from '../base/page.ts';
import { type JsonSchema, jsonSchemaOf, objectSchema } from './json-schema.ts';
import { idsOf, type Output, pageBody, STANDARD_PAGING } from './output.ts';

export function pageSchema(item: JsonSchema, optional: Readonly<Record<string, JsonSchema>> = {}): JsonSchema {
  const pagination = objectSchema({ next_cursor: { type: ['string', 'null'] } });
  return objectSchema({ data: { type: 'array', items: item }, pagination, ...optional }, ['data', 'pagination']);
}

/** The result is the whole body. */
export function document<T extends object>(type: z.ZodType<T>): Output<T> {
  return {
    render: (result) => ({ body: type.parse(result) }),
    spec: () => ({ kind: 'json', json: jsonSchemaOf(type, 'output') }),
  };
}

export function item<T>(type: z.ZodType<T>): Output<T> {
  return {
    render: (result) => ({ body: { data: type.parse(result) }, disclosed: { record_ids: idsOf([result]) } }),
    spec: () => ({ kind: 'json', json: objectSchema({ data: jsonSchemaOf(type, 'output') }) }),
  };
}

export function pageOf<T>(type: z.ZodType<T>): Output<Page<T>> {
  return {
    paging: STANDARD_PAGING,
    render(page, context) {
      const data = page.items.map((each) => type.parse(each));
      return { body: pageBody(data, page, context), disclosed: { record_ids: idsOf(page.items) } };
    },
    spec: () => ({ kind: 'json', json: pageSchema(jsonSchemaOf(type, 'output')) }),
  };
}
