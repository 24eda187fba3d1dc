// The filters of a list: how they are parsed, which records match, and warnings for those that cannot match.
import type * as z from 'zod';
import { guardedParts } from '../access/consent.ts';
import { readConsentedPart } from '../access/field-filter.ts';
import type { Schema } from '../access/schema.ts';
import { classifyField, compareValue, describeValues, type FieldType, parseFilterValues } from '../base/field-types.ts';
import { getOwn, isObject } from '../base/json.ts';
import type { Warning } from '../base/warning.ts';
import type { Filter, FilterOperator, Operand } from './source.ts';

type Query = Readonly<Record<string, unknown>>;

/** The operators that a caller writes in brackets, as in `total[gte]=5`. Equality has no brackets. */
export const BRACKET_OPERATORS = ['gt', 'gte', 'lt', 'lte', 'ne', 'in'] as const;
export type BracketOperator = (typeof BRACKET_OPERATORS)[number];

/** Splits `total[gte]` into its field and its operator. A name without brackets is all field. */
export function splitParameterName(name: string): { readonly field: string; readonly operator: string | undefined } {
  const [, field = name, operator] = /^(\w+)\[([^[\]]*)\]$/.exec(name) ?? [];
  return { field, operator };
}

function parseOperands(declared: z.ZodType, operator: FilterOperator, parameter: unknown): Operand[] {
  const type = classifyField(declared);
  const given = operator === 'in' && typeof parameter === 'string' ? parameter.split(',') : [parameter].flat();
  const texts = given.map((value) => (value instanceof Date ? value.toISOString() : String(value)));
  return texts.map((text) => ({ text, values: parseFilterValues(type, text) }));
}

/** Parses the parameters of `query` that filter a field of `schema`. A repeated parameter has several operands. */
export function parseFilters(schema: Schema, query: Query): Filter[] {
  return Object.entries(query).flatMap(([name, parameter]) => {
    const { field, operator: written } = splitParameterName(name);
    const operator = written === undefined ? 'eq' : BRACKET_OPERATORS.find((known) => known === written);
    const declared = getOwn(schema.fields, field);
    if (!declared || !operator || parameter === undefined) return [];
    return { field, operator, operands: parseOperands(declared, operator, parameter) };
  });
}

/**
 * Whether a value, or any item of a list, equals an operand. A record may have been stored before its field's type
 * changed, so a value also matches if its text is the same.
 */
function equals(value: unknown, operand: Operand): boolean {
  if (Array.isArray(value)) return value.some((item) => equals(item, operand));
  if (operand.values.some((parsed) => compareValue(value, parsed) === 0)) return true;
  return ['string', 'number', 'boolean'].includes(typeof value) && String(value) === operand.text;
}

/** Compares a value, or each item of a list, with each operand. Values of different kinds have no order. */
function listOrders(value: unknown, operands: readonly Operand[]): number[] {
  if (Array.isArray(value)) return value.flatMap((item) => listOrders(item, operands));
  return operands.flatMap(({ values }) => values).flatMap((parsed) => compareValue(value, parsed) ?? []);
}

function matchesValue(value: unknown, { operator, operands }: Filter): boolean {
  switch (operator) {
    case 'eq':
    case 'in':
      return operands.some((operand) => equals(value, operand));
    case 'ne':
      return !operands.some((operand) => equals(value, operand));
    case 'gt':
      return listOrders(value, operands).some((order) => order > 0);
    case 'gte':
      return listOrders(value, operands).some((order) => order >= 0);
    case 'lt':
      return listOrders(value, operands).some((order) => order < 0);
    case 'lte':
      return listOrders(value, operands).some((order) => order <= 0);
  }
}

/** Whether a record, as it is after consent, matches all of `filters`. */
export function matchesAll(schema: Schema, record: unknown, filters: readonly Filter[]): boolean {
  return (
    isObject(record) && filters.every((filter) => matchesValue(readConsentedPart(schema, record, filter.field), filter))
  );
}

/**
 * Returns a predicate that tests whether a record matches all filters in `query`, such as `status` and `total[gte]`.
 * Each field is compared by its type, and a list matches if one of its items does. A value that consent withholds
 * counts as absent, and an absent value matches only `[ne]`. Parameters that are not filters are ignored.
 *
 * @example
 * handler: ({ query }) => guests.filter(matchFilters(Guest, query))
 */
export function matchFilters(schema: Schema, query: Query): (record: unknown) => boolean {
  const filters = parseFilters(schema, query);
  return (record) => matchesAll(schema, record, filters);
}

/**
 * Whether a filter can match a record whose stored value does not match. A withheld value matches `[ne]` whatever it
 * is, so code that knows nothing of consent must not apply such a filter.
 */
export function matchesWithheldValues(schema: Schema, { field, operator }: Filter): boolean {
  return operator === 'ne' && guardedParts(schema.consent).includes(field);
}

function isPossible({ choices }: FieldType, operand: Operand): boolean {
  return choices ? equals(choices, operand) : operand.values.length > 0;
}

/** Warns about filters that no record can match, such as a value outside an enum. It looks only at the schema. */
export function findUnknownValueWarnings(schema: Schema, query: Query): Warning[] {
  return parseFilters(schema, query).flatMap(({ field, operator, operands }) => {
    const declared = getOwn(schema.fields, field);
    if (!declared || (operator !== 'eq' && operator !== 'in')) return [];
    const type = classifyField(declared);
    const expected = type.choices ? `one of ${type.choices.join(', ')}` : describeValues(type);
    if (expected === undefined || operands.every((operand) => isPossible(type, operand))) return [];
    const subject = operator === 'in' ? `A value in the filter on ${field}` : `The filter on ${field}`;
    return { code: 'UNKNOWN_VALUE', field, message: `${subject} matches nothing: expected ${expected}.` };
  });
}
