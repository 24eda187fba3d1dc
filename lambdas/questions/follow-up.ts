// A question that changes part of the query before it.
import type { FilterRequest, MemberNaming, QueryRequest } from '../compiler/query/request.ts';
import { GRAINS } from '../compiler/sql/tree.ts';
import { findMetrics, type Vocabulary, type VocabularyMetric } from './vocabulary.ts';

export const getTargetName = ({ dimension, field, metric }: MemberNaming): string => dimension ?? field ?? metric ?? '';

const isGrain = (name: string): boolean => GRAINS.some((grain) => grain === name);
const isNegative = ({ operator }: FilterRequest): boolean => operator === '!=' || operator === 'not_in';

/** None unless the caller may see them all. */
export function findQueryMetrics({ metrics }: QueryRequest, vocabulary: Vocabulary): VocabularyMetric[] {
  const found = metrics.map((name) => findMetrics(vocabulary, name));
  return found.every(({ length }) => length === 1) ? found.flat() : [];
}

/** What the question names replaces its like in `previous`, but for an exclusion, which adds to the filters. */
export function mergeFollowUp(previous: QueryRequest, next: QueryRequest): QueryRequest {
  const { dimensions = [], filters = [], segments = [], sort = [] } = next;
  const hasTime = next.period !== undefined || filters.some((filter) => isGrain(getTargetName(filter)));
  const isReplaced = (old: FilterRequest): boolean =>
    (hasTime && isGrain(getTargetName(old))) ||
    filters.some((it) => !isNegative(it) && getTargetName(it) === getTargetName(old));
  const isSame = (a: readonly string[], b: readonly string[] = []): boolean => String(a) === String(b);
  const keepsGroups = dimensions.length === 0 || isSame(dimensions, previous.dimensions);
  const [metric] = next.metrics;
  const followMetric = (key: NonNullable<QueryRequest['sort']>[number]) =>
    previous.metrics.includes(getTargetName(key)) && !next.metrics.includes(getTargetName(key))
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
export function isCompatibleQuery(query: QueryRequest, vocabulary: Vocabulary): boolean {
  const used = [...(query.dimensions ?? []), ...(query.segments ?? []), ...(query.filters ?? []).map(getTargetName)];
  const known = [...vocabulary.dimensions, ...vocabulary.segments].filter(({ name }) => used.includes(name));
  return findQueryMetrics(query, vocabulary).every(({ compatibleMembers: takes }) =>
    known.every(({ name }) => takes.has(name)),
  );
}
