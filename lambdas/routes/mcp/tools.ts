// Each tool is one of the endpoints, with its path variables, parameters and body as one object of arguments.

import project from 'sluicegate:project';
import { invalidRequest } from '../../base/errors.ts';
import { isObject, type JsonObject, mapValues, pickBy } from '../../base/json.ts';
import type { EndpointSpec } from '../../pipeline/catalog.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import type { RelayedRequest } from '../../pipeline/relay.ts';
import { BRACKET_OPERATORS } from '../../records/filters.ts';
import { listDimensionValues } from '../metrics/dimension-values.ts';
import { listDimensions } from '../metrics/list-dimensions.ts';
import { listMetrics } from '../metrics/list-metrics.ts';
import { getQueryResult } from '../metrics/poll.ts';
import { postQuery } from '../metrics/query.ts';
import { listChanges } from '../records/changes.ts';
import { getRecord } from '../records/get.ts';
import { listRecords } from '../records/list.ts';
import type { AnyResource } from '../records/store.ts';

export interface Tool {
  readonly name: string;
  readonly endpoint: Endpoint;
  /** What an agent should know beside the endpoint's summary. */
  readonly advice?: string;
}

const QUERY_ADVICE = [
  'Use names from the catalog, and never add up or average its results yourself: ask for the grouping that you need.',
  'A dimension may be a grain of time: day, week, month, quarter or year.',
  'A period is one of today, yesterday, mtd, qtd, ytd, this_month, last_month, last_quarter, last_year, last_30_days,',
  '2024, 2024-Q4, 2024-11 or 2024-01-01..2024-03-31. If the status is running, collect it with get_query_result.',
].join(' ');

const FEED_ADVICE = 'Without a cursor it starts with every record. Keep next_cursor to learn what changes later.';

const LIST_ADVICE = [
  'A filter is a value, or an object of operators such as {"gte": "2024-01-01", "lt": "2024-02-01"}.',
  'The operator in takes values separated by commas.',
].join(' ');

const METRIC_TOOLS: readonly Tool[] = [
  { name: 'list_metrics', endpoint: listMetrics, advice: 'Each says what it means, and which dimensions it takes.' },
  { name: 'list_dimensions', endpoint: listDimensions },
  { name: 'list_dimension_values', endpoint: listDimensionValues, advice: 'Use it to spell the value of a filter.' },
  { name: 'query_metrics', endpoint: postQuery, advice: QUERY_ADVICE },
  { name: 'get_query_result', endpoint: getQueryResult },
];

/** A resource's name has no underscore, so these names cannot collide with another resource's or a metric tool's. */
function listRecordTools(resource: AnyResource): Tool[] {
  const tools: Tool[] = [];
  if (resource.operations.includes('list')) {
    tools.push({ name: `list_${resource.name}_records`, endpoint: listRecords(resource), advice: LIST_ADVICE });
  }
  if (resource.operations.includes('get')) {
    tools.push({ name: `get_${resource.name}_record`, endpoint: getRecord(resource) });
  }
  if (resource.operations.includes('changes')) {
    tools.push({ name: `list_${resource.name}_changes`, endpoint: listChanges(resource), advice: FEED_ADVICE });
  }
  return tools;
}

export const TOOLS: readonly Tool[] = [...METRIC_TOOLS, ...project.resources.flatMap(listRecordTools)];

const listPathVariables = (path: string): string[] => [...path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => name);

/**
 * Describes the query parameters as arguments. Model providers refuse brackets in an argument's name, so a filter takes
 * its operators as an object: `total[gte]=5` is `{"total": {"gte": "5"}}`.
 */
function describeQueryArguments(query: EndpointSpec['query']): JsonObject {
  const plain = pickBy(query, (_, { role }) => role?.kind !== 'operator');
  return mapValues(plain, ({ input }, name) => {
    const operators = BRACKET_OPERATORS.filter((operator) => Object.hasOwn(query, `${name}[${operator}]`));
    if (operators.length === 0) return input;
    const properties = Object.fromEntries(operators.map((operator) => [operator, { type: 'string' }]));
    const { description, ...equality } = input;
    return { description, anyOf: [equality, { type: 'object', properties, additionalProperties: false }] };
  });
}

/** Turns `{"total": {"gte": "5"}}` into `{"total[gte]": "5"}`. */
function flattenOperators({ output }: Endpoint, args: JsonObject): JsonObject {
  if (!output.schema || !output.paging) return args;
  const entries = Object.entries(args).flatMap(([name, value]) => {
    if (!isObject(value) || Object.keys(value).length === 0) return [[name, value]];
    return Object.entries(value).map(([operator, operand]) => [`${name}[${operator}]`, operand]);
  });
  return Object.fromEntries(entries);
}

/** Describes a tool's arguments. Pass the endpoint as the caller may see it, so a closed field is not offered. */
export function buildInputSchema({ path, query, paging, body }: EndpointSpec): JsonObject & { type: 'object' } {
  if (body?.kind === 'json') return { ...body.json, type: 'object' };
  const required = listPathVariables(path);
  const properties = {
    ...Object.fromEntries(required.map((name) => [name, { type: 'string' }])),
    ...describeQueryArguments(query),
    ...(paging && { limit: { type: 'integer', minimum: 1, maximum: paging.maxLimit }, cursor: { type: 'string' } }),
  };
  return { type: 'object', properties, required, additionalProperties: false };
}

/** Splits a tool's arguments into the path variables, query parameters and body of its endpoint. */
export function toRelayedRequest(endpoint: Endpoint, args: JsonObject): RelayedRequest {
  const { path, body } = endpoint;
  if (body) return { params: {}, query: {}, body: args };
  const textArguments = mapValues(
    pickBy(flattenOperators(endpoint, args), (_, value) => value !== null),
    (value, name) => {
      if (isObject(value) || Array.isArray(value)) throw invalidRequest(`${name}: Expected one value.`);
      return String(value);
    },
  );
  const variables = listPathVariables(path);
  const missing = variables.find((name) => !textArguments[name]);
  if (missing) throw invalidRequest(`${missing}: This argument is required.`);
  return {
    params: pickBy(textArguments, (name) => variables.includes(name)),
    query: pickBy(textArguments, (name) => !variables.includes(name)),
    body: undefined,
  };
}
