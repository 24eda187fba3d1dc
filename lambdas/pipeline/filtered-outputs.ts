// The outputs of tenant endpoints. Each passes through the field filter, which is the only way out for their data.
import { filterFields, withoutSensitive } from '../access/field-filter.ts';
import type { Schema } from '../access/schema.ts';
import { describeDisclosure } from '../audit/disclosure.ts';
import { notFound } from '../base/errors.ts';
import type { JsonObject } from '../base/json.ts';
import { mapPage, type Page, type PageRequest } from '../base/page.ts';
import { buildPageBody, findId, type Output, type RenderContext, STANDARD_PAGING } from './output.ts';

/** Serves as an endpoint's output, and as an association of another schema. */
export interface FilteredOutput<T, Result, Many extends boolean> extends Output<Result> {
  readonly schema: Schema<T>;
  readonly many: Many;
}

function filterAll(schema: Schema, items: readonly unknown[], { access }: RenderContext) {
  const records = items.map((item) => {
    const fields = new Set<string>();
    const open = filterFields(schema, item, access, (path) => fields.add(path));
    return { id: findId(item), fields, open };
  });
  return { data: records.map(({ open }) => open), disclosed: describeDisclosure(records) };
}

/** One value, as `{"data": {…}}`. A handler that returns undefined gives 404. */
export function oneOf<T>(schema: Schema<T>): FilteredOutput<T, T | undefined, false> {
  return {
    schema,
    many: false,
    render(result, context) {
      if (result === undefined || result === null) throw notFound(schema.name);
      const { data, disclosed } = filterAll(schema, [result], context);
      return { body: { data: data[0] }, disclosed };
    },
    retain: (result) => result && withoutSensitive(schema, result),
    spec: () => ({ kind: 'one', schema: schema.name }),
  };
}

function slice<T>(all: readonly T[], { limit, after }: PageRequest): Page<T> {
  const start = Number(after ?? 0);
  return {
    items: all.slice(start, start + limit),
    next: start + limit < all.length ? String(start + limit) : undefined,
  };
}

/** A paged list. The handler returns all of it, to be cut into pages, or the one page that `page` asks for. */
export function listOf<T>(schema: Schema<T>): FilteredOutput<T, readonly T[] | Page<T>, true> {
  return {
    schema,
    many: true,
    paging: STANDARD_PAGING,
    render(result, context) {
      const page = 'items' in result ? result : slice(result, context.page);
      const { data, disclosed } = filterAll(schema, page.items, context);
      return { body: buildPageBody(data, page, context), disclosed };
    },
    retain(result) {
      const plain = (item: T): JsonObject => withoutSensitive(schema, item);
      return 'items' in result ? mapPage(result, plain) : result.map(plain);
    },
    spec: () => ({ kind: 'list', schema: schema.name }),
  };
}

/** 204, whatever the handler returns. */
export const noContent: Output<unknown> = { render: () => ({}), retain: () => null, spec: () => ({ kind: 'none' }) };
