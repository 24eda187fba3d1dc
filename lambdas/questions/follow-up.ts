// A question that changes part of the query before it.
import type { FilterRequest, Naming, QueryRequest } from '../compiler/query/request.ts';
import { GRAINS } from '../compiler/sql/tree.ts';
import { findMetrics, type MetricTerm, type Vocabulary } from './vocabulary.ts';

export const targetOf = ({ dimension, field, metric }: Naming): string => dimension ?? field ?? metric ?? '';

const isGrain = (name: string): boolean => GRAINS.some((grain) => grain === name);
const isNegative = ({ operator }: FilterRequest): boolean => operator === '!=' || operator === 'not_in';

/** None unless the caller may see them all. */
export function metricsOfQuery({ metrics }: QueryRequest, vocabulary: Vocabulary): MetricTerm[] {
  const found = metrics.map((name) => findMetrics(vocabulary, name));
  return found.every(({ length }) => length === 1) ? found.flat() : [];
}

/** What the question names replaces its like in `previous`, but for an exclusion, which adds to the filters. */
export function continued(previous: QueryRequest, next: QueryRequest): QueryRequest {
  const { dimensions = [], filters = [], segments = [], sort = [] } = next;
  const hasTime = next.period !== undefined || filters.some((filter) => isGrain(targetOf(filter)));
  const isReplaced = (old: FilterRequest): boolean =>
    (hasTime && isGrain(targetOf(old))) || filters.some((it) => !isNegative(it) && targetOf(it) === targetOf(old));
  const isSame = (a: readonly string[], b: readonly string[] = []): boolean => String(a) === String(b);
  const keepsGroups = dimensions.length === 0 || isSame(dimensions, previous.dimensions);
  const [metric] = next.metrics;
  const followMetric = (key: NonNullable<QueryRequest['sort']>[number]) =>
    previous.metrics.includes(targetOf(key)) && !next.metrics.includes(targetOf(key))
      ? { metric, direction: key.direction }
      : key;
  const keptOrder = keepsGroups ? { sort: previous.sort?.map(followMetric), limit: previous.limit } : {};
  return {
    metrics: next.metrics,
    dimensions: keepsGroups ? previous.dimensions : dimensions,
    filters: [...(previous.filters ?? []).filter((old) => !isReplaced(old)), ...filters],
    segments: [...new Set([...(previous.segments ?? []), ...segments])],
    period: hasTime ? next.period : previous.period,
    ...(sort.length > 0 ? { sort, limit: next.limit } : keptOrder),
  };
}

/** Whether the metrics can take every dimension and segment that the query kept. */
export function holdsTogether(query: QueryRequest, vocabulary: Vocabulary): boolean {
  const used = [...(query.dimensions ?? []), ...(query.segments ?? []), ...(query.filters ?? []).map(targetOf)];
  const known = [...vocabulary.dimensions, ...vocabulary.segments].filter(({ name }) => used.includes(name));
  return metricsOfQuery(query, vocabulary).every(({ takes }) => known.every(({ name }) => takes.has(name)));
}
