// The filters of a list: which it takes, which records pass them, and what to say when one can match nothing.
import * as z from 'zod';
import { readConsentedPart } from '../access/field-filter.ts';
import type { Schema } from '../access/schema.ts';
import { getOwn, isObject, mapValues, pickBy } from '../base/json.ts';
import type { Warning } from '../base/warning.ts';
import { classifyField, compareValue, describeValues, type FilterValue, parseFilterValues } from './field-types.ts';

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
 * The `query` of a list that can be filtered by each field of `schema`. Text that is no value of its field's type is 400.
 *
 * @example
 * query: filtersOf(Guest).pick({ email: true, arrived_at: true })
 */
export function filtersOf(schema: Schema): z.ZodObject<Record<string, FilterParameter>> {
  const filterable = pickBy(schema.fields, (name) => !PAGING_PARAMETERS.includes(name));
  return z.object(mapValues(filterable, filterParameter));
}

/** A record may be older than its field's type. A value of another kind is then compared as it is written. */
function equals(value: unknown, filters: readonly FilterValue[], text: string): boolean {
  if (Array.isArray(value)) return value.some((item) => equals(item, filters, text));
  if (filters.some((filter) => compareValue(value, filter) === 0)) return true;
  return ['string', 'number', 'boolean'].includes(typeof value) && String(value) === text;
}

/** The parameters of `query` that are named like a field of `schema`. A repeated one has several alternatives. */
function readFilters(schema: Schema, query: Query) {
  return Object.entries(query).flatMap(([field, given]) => {
    const declared = getOwn(schema.fields, field);
    if (!declared || given === undefined) return [];
    const type = classifyField(declared);
    const texts = [given].flat().map((each) => (each instanceof Date ? each.toISOString() : String(each)));
    return [{ field, type, alternatives: texts.map((text) => ({ text, values: parseFilterValues(type, text) })) }];
  });
}

/**
 * Makes the test of whether a record passes the filters in `query`. Each field is compared by its type, a list passes if
 * one item does, and a value that consent withholds matches nothing. Parameters that are not fields are ignored.
 *
 * @example
 * handler: ({ query }) => guests.filter(matchFilters(Guest, query))
 */
export function matchFilters(schema: Schema, query: Query): (record: unknown) => boolean {
  const filters = readFilters(schema, query);
  return (record) =>
    isObject(record) &&
    filters.every(({ field, alternatives }) => {
      const value = readConsentedPart(schema, record, field);
      return alternatives.some(({ text, values }) => equals(value, values, text));
    });
}

/** Explains an empty list by the filters that the declaration alone shows to be mistaken. */
export function findUnknownValueWarnings(schema: Schema, query: Query): Warning[] {
  return readFilters(schema, query).flatMap(({ field, type, alternatives }) => {
    const { choices } = type;
    const isKnown = alternatives.every(({ text, values }) =>
      choices ? equals(choices, values, text) : values.length > 0,
    );
    const expected = choices ? `one of ${choices.join(', ')}` : describeValues(type);
    if (isKnown || expected === undefined) return [];
    return { code: 'UNKNOWN_VALUE', field, message: `The filter on ${field} matches nothing: expected ${expected}.` };
  });
}
