// The state of the query builder. It lives in the URL, so a query can be shared, and Back undoes a drill-down.
import type { Dimensions, Metric } from '../../../api/metrics.ts';
import type { Scalar } from '../../../api/policy.ts';
import { parseTypedValue } from '../../../text/values.ts';
import { splitList } from '../../../text/words.ts';

export interface Filter {
  readonly dimension: string;
  readonly operator: string;
  readonly value: string;
}

export interface BuilderState {
  readonly metrics: readonly string[];
  readonly dimensions: readonly string[];
  readonly segments: readonly string[];
  readonly filters: readonly Filter[];
  /** An empty string means all time. */
  readonly period: string;
}

export const OPERATORS: Readonly<Record<string, string>> = {
  '=': 'is',
  '!=': 'is not',
  in: 'is one of',
  not_in: 'is none of',
  '>': 'is above',
  '>=': 'is at least',
  '<': 'is below',
  '<=': 'is at most',
  contains: 'contains',
  starts_with: 'starts with',
  is_null: 'is empty',
  is_not_null: 'is not empty',
};

export const takesValue = (operator: string): boolean => !operator.startsWith('is_');

export const GRAINS: readonly string[] = ['year', 'quarter', 'month', 'week', 'day', 'hour'];

export const serializeFilter = ({ dimension, operator, value }: Filter): string => `${dimension} ${operator} ${value}`;

export function parseBuilderState(search: URLSearchParams): BuilderState {
  const readDistinct = (name: string) => [...new Set(search.getAll(name))];
  const filters = readDistinct('where').map((text) => {
    const [dimension = '', operator = '=', ...words] = text.split(' ');
    return { dimension, operator, value: words.join(' ') };
  });
  return {
    metrics: readDistinct('metric'),
    dimensions: readDistinct('by'),
    segments: readDistinct('segment'),
    filters,
    period: search.get('period') ?? '',
  };
}

export function linkToBuilder({ metrics, dimensions, segments, filters, period }: BuilderState): string {
  const lists = {
    metric: metrics,
    by: dimensions,
    segment: segments,
    where: filters.map(serializeFilter),
    period: period ? [period] : [],
  };
  const parameters = Object.entries(lists).flatMap(([name, values]) => values.map((value) => [name, value]));
  return `#/metrics/query?${new URLSearchParams(parameters)}`;
}

export function createInitialState({ name, grains }: Metric): BuilderState {
  return { metrics: [name], dimensions: grains.length > 0 ? ['month'] : [], segments: [], filters: [], period: '' };
}

/** Builds the body of `POST /v1/query`. */
export function buildQueryBody(
  { metrics, dimensions, segments, filters, period }: BuilderState,
  dimensionCatalog: Dimensions,
): object {
  const toRequestFilter = ({ dimension, operator, value }: Filter) => {
    const parseValue = (text: string) =>
      parseTypedValue(text, dimensionCatalog.dimensions.find(({ name }) => name === dimension)?.type);
    if (!takesValue(operator)) return { dimension, operator };
    return {
      dimension,
      operator,
      value: operator === 'in' || operator === 'not_in' ? splitList(value).map(parseValue) : parseValue(value),
    };
  };
  const isOverTime = dimensions.some((name) => GRAINS.includes(name));
  return {
    metrics,
    dimensions,
    ...(period && { period }),
    ...(segments.length > 0 && { segments }),
    ...(filters.length > 0 && { filters: filters.map(toRequestFilter) }),
    ...(dimensions.length > 0 && !isOverTime && { sort: [{ metric: metrics[0], direction: 'desc' }] }),
  };
}

const CALENDAR = { levels: ['year', 'quarter', 'month', 'day'] };

/** Moves one level down a hierarchy, and filters to `value`. Returns undefined at the lowest level. */
export function drillDown(
  state: BuilderState,
  dimension: string,
  value: Scalar,
  dimensionCatalog: Dimensions,
): BuilderState | undefined {
  const nextLevel = [CALENDAR, ...dimensionCatalog.hierarchies]
    .map(({ levels }) => (levels.includes(dimension) ? levels[levels.indexOf(dimension) + 1] : undefined))
    .find(Boolean);
  if (!nextLevel) return undefined;
  return {
    ...state,
    dimensions: state.dimensions.map((name) => (name === dimension ? nextLevel : name)),
    filters: [...state.filters, { dimension, operator: value === null ? 'is_null' : '=', value: String(value ?? '') }],
  };
}
