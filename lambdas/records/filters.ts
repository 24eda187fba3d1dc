// The filters of a list endpoint: which ones it accepts, which records match, and warnings for those that cannot match.
import * as z from 'zod';
import { readConsentedPart } from '../access/field-filter.ts';
import type { Schema } from '../access/schema.ts';
import {
  classifyField,
  compareValue,
  describeValues,
  type FilterValue,
  parseFilterValues,
} from '../base/field-types.ts';
import { getOwn, isObject, mapValues, pickBy } from '../base/json.ts';
import type { Warning } from '../base/warning.ts';
import type { Filter } from './source.ts';

type Query = Readonly<Record<string, unknown>>;
type FilterParameter = z.ZodOptional<z.ZodString>;

const PAGING_PARAMETERS = ['limit', 'cursor'];

function filterParameter(declared: z.ZodType): FilterParameter {
  const type = classifyField(declared);
  const expected = describeValues(type);
  const refusal = expected ? `Expected ${expected}` : 'This field holds an object, which cannot be filtered on';
  return z
    .string('Give a filter once')
    .refine((text) => parseFilterValues(type, text).length > 0, refusal)
    .optional()
    .describe(expected ? `Equal to this, or a list that holds it: ${expected}` : refusal);
}

/**
 * Builds the `query` of a list endpoint, with an optional equality filter for each field of `schema`. A value that does
 * not fit its field's type is answered with 400. Apply the filters with `matchFilters`.
 *
 * @example
 * query: filtersOf(Guest).pick({ email: true, arrived_at: true })
 */
export function filtersOf(schema: Schema): z.ZodObject<Record<string, FilterParameter>> {
  const filterable = pickBy(schema.fields, (name) => !PAGING_PARAMETERS.includes(name));
  return z.object(mapValues(filterable, filterParameter));
}

/**
 * Whether a value, or any item of a list, equals a filter. A record may have been stored before its field's type
 * changed, so a value also matches if its text is the same.
 */
function equals(value: unknown, filters: readonly FilterValue[], text: string): boolean {
  if (Array.isArray(value)) return value.some((item) => equals(item, filters, text));
  if (filters.some((filter) => compareValue(value, filter) === 0)) return true;
  return ['string', 'number', 'boolean'].includes(typeof value) && String(value) === text;
}

/** Parses the parameters of `query` that name a field of `schema`. A repeated parameter has several alternatives. */
export function parseFilters(schema: Schema, query: Query): Filter[] {
  return Object.entries(query).flatMap(([field, parameter]) => {
    const declared = getOwn(schema.fields, field);
    if (!declared || parameter === undefined) return [];
    const type = classifyField(declared);
    const parameters: unknown[] = Array.isArray(parameter) ? parameter : [parameter];
    const texts = parameters.map((value) => (value instanceof Date ? value.toISOString() : String(value)));
    return [
      { field, operator: 'eq', operands: texts.map((text) => ({ text, values: parseFilterValues(type, text) })) },
    ];
  });
}

/**
 * Returns a predicate that tests whether a record matches all filters in `query`. Each field is compared by its type, a
 * list matches if one of its items does, and a value that consent withholds matches nothing. Parameters that are not
 * fields are ignored.
 *
 * @example
 * handler: ({ query }) => guests.filter(matchFilters(Guest, query))
 */
export function matchFilters(schema: Schema, query: Query): (record: unknown) => boolean {
  const filters = parseFilters(schema, query);
  return (record) =>
    isObject(record) &&
    filters.every(({ field, operands }) => {
      const value = readConsentedPart(schema, record, field);
      return operands.some(({ text, values }) => equals(value, values, text));
    });
}

/** Warns about filters that no record can match, such as a value outside an enum. It looks only at the schema. */
export function findUnknownValueWarnings(schema: Schema, query: Query): Warning[] {
  return parseFilters(schema, query).flatMap(({ field, operands }) => {
    const type = classifyField(getOwn(schema.fields, field) ?? z.unknown());
    const { choices } = type;
    const isKnown = operands.every(({ text, values }) => (choices ? equals(choices, values, text) : values.length > 0));
    const expected = choices ? `one of ${choices.join(', ')}` : describeValues(type);
    if (isKnown || expected === undefined) return [];
    return { code: 'UNKNOWN_VALUE', field, message: `The filter on ${field} matches nothing: expected ${expected}.` };
  });
}
