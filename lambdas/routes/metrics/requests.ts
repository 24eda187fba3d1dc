// Some routes take a query in a form of their own. This file converts each form to the standard `QueryRequest`.
// The dry run also uses it to read logged requests, so nothing here may import an engine.
import * as z from 'zod';
import { invalidRequest } from '../../base/errors.ts';
import type { VisibleModel } from '../../compiler/model/visible-model.ts';
import { findGrouping, invalidDimension } from '../../compiler/query/names.ts';
import {
  filtersInput,
  MAX_ROWS,
  namesInput,
  periodInput,
  type QueryRequest,
  zoneInput,
} from '../../compiler/query/request.ts';

const MAX_FILTERS = 50;
const MAX_QUERIES = 50;

type Optional<T> = z.ZodType<T | undefined>;

const dateInput = z.string().optional();
const limit = z.coerce.number().int().min(1).max(MAX_ROWS).optional();
const cursor = z
  .string()
  .describe('The next_cursor of the page before')
  .transform((text) => text || undefined)
  .optional();
const oneOrMore = z
  .union([z.string(), z.array(z.string())])
  .transform((value) => (Array.isArray(value) ? value : [value]));
const names = oneOrMore
  .transform((lists) => lists.flatMap((list) => list.split(',').map((name) => name.trim())).filter(Boolean))
  .refine((list) => list.length <= 20, 'Expected at most 20 names')
  .describe('Names, separated by commas')
  .optional();

type Paging = { limit: Optional<number>; cursor: Optional<string> };

type MetricShape = Paging &
  Record<'period' | 'as_of' | 'asOf' | 'timezone', Optional<string>> &
  Record<'group_by' | 'dimensions' | 'segments', Optional<string[]>>;

/** The parameters of `GET /v1/metrics/{name}`. Any parameter that is not listed here is a dimension to filter by. */
export const metricParameters: z.ZodObject<MetricShape, z.core.$catchall<z.ZodType<string[]>>> = z
  .object({
    period: periodInput.optional(),
    as_of: dateInput,
    asOf: dateInput,
    timezone: zoneInput.optional(),
    group_by: names,
    dimensions: names,
    segments: names,
    limit,
    cursor,
  })
  .catchall(oneOrMore);

export function toMetricQuery(metric: string, parameters: z.output<typeof metricParameters>): QueryRequest {
  const {
    period,
    as_of,
    asOf,
    timezone,
    group_by = [],
    dimensions = [],
    segments,
    limit,
    cursor,
    ...filterParameters
  } = parameters;
  const filters = Object.entries(filterParameters).map(([dimension, values]) =>
    values.length === 1 ? { dimension, value: values[0] } : { dimension, operator: 'in', value: values },
  );
  if (filters.length > MAX_FILTERS) throw invalidRequest(`A query takes at most ${MAX_FILTERS} filters.`);
  return {
    metrics: [metric],
    dimensions: [...group_by, ...dimensions],
    filters,
    segments,
    period,
    as_of: as_of ?? asOf,
    timezone,
    limit,
    cursor,
  };
}

export const valuesParameters: z.ZodObject<Paging & { search: Optional<string> }> = z.object({
  search: z.string().describe('Text that a value contains').optional(),
  limit,
  cursor,
});

export function toValuesQuery(
  viewer: VisibleModel,
  name: string,
  { search, ...page }: z.output<typeof valuesParameters>,
): QueryRequest {
  if (!findGrouping(viewer, name, []).dimension) {
    throw invalidDimension(viewer, [], name, `Name a time dimension before ${name}.`);
  }
  const filter = search ? { operator: 'contains', value: search } : { operator: 'is_not_null' };
  return { metrics: [], dimensions: [name], filters: [{ dimension: name, ...filter }], ...page };
}

interface BatchQuery extends Pick<QueryRequest, 'period' | 'filters' | 'segments'> {
  /** The caller's own name for this query, under which its result is returned. */
  readonly key: string;
  /** The name of the metric. */
  readonly id: string;
}

export interface BatchInput extends Pick<QueryRequest, 'as_of' | 'timezone'> {
  readonly queries: readonly BatchQuery[];
}

const batchQuery = z.strictObject({
  key: z.string().min(1).max(200),
  id: z.string().max(300),
  period: periodInput.optional(),
  filters: filtersInput.optional(),
  segments: namesInput.optional(),
});

export const batchInput: z.ZodType<BatchInput> = z
  .strictObject({
    asOf: dateInput,
    as_of: dateInput,
    timezone: zoneInput.optional(),
    queries: z
      .array(batchQuery)
      .min(1)
      .max(MAX_QUERIES, `A batch takes at most ${MAX_QUERIES} queries`)
      .superRefine((queries, context) => {
        const duplicate = queries.find(({ key }, index) => queries.findIndex((other) => other.key === key) !== index);
        if (duplicate) context.addIssue(`The key ${JSON.stringify(duplicate.key)} is used twice`);
      }),
  })
  .transform(({ asOf, as_of, ...rest }) => ({ ...rest, as_of: asOf ?? as_of }));

export function toBatchQueries({ queries, as_of, timezone }: BatchInput): QueryRequest[] {
  return queries.map(({ id, period, filters, segments }) => ({
    metrics: [id],
    period,
    filters,
    segments,
    as_of,
    timezone,
  }));
}
