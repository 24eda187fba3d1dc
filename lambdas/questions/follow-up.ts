// Handles a follow-up question, such as "and in Europe?", which changes part of the previous query.
import type { FilterRequest, MemberNaming, QueryRequest } from '../compiler/query/request.ts';
import { GRAINS } from '../compiler/sql/tree.ts';
import { findMetrics, type Vocabulary, type VocabularyMetric } from './vocabulary.ts';

/** Returns the name of the member that a filter or a sort key refers to. */
export const getTargetName = ({ dimension, field, metric }: MemberNaming): string => dimension ?? field ?? metric ?? '';

const isGrain = (name: string): boolean => GRAINS.some((grain) => grain === name);
const isNegative = ({ operator }: FilterRequest): boolean => operator === '!=' || operator === 'not_in';

/** Finds the metrics of a query. It returns none unless each name means exactly one metric that the caller may see. */
export function findQueryMetrics({ metrics }: QueryRequest, vocabulary: Vocabulary): VocabularyMetric[] {
  const matches = metrics.map((name) => findMetrics(vocabulary, name));
  return matches.every(({ length }) => length === 1) ? matches.flat() : [];
}

/** Each part that `next` names replaces the same part of `previous`. An exclusion is added to the filters instead. */
export function mergeFollowUp(previous: QueryRequest, next: QueryRequest): QueryRequest {
  const { dimensions = [], filters = [], segments = [], sort = [] } = next;
  const hasTime = next.period !== undefined || filters.some((filter) => isGrain(getTargetName(filter)));
  const isReplaced = (previousFilter: FilterRequest): boolean =>
    (hasTime && isGrain(getTargetName(previousFilter))) ||
    filters.some((filter) => !isNegative(filter) && getTargetName(filter) === getTargetName(previousFilter));
  const isSame = (a: readonly string[], b: readonly string[] = []): boolean => String(a) === String(b);
  const keepsGroups = dimensions.length === 0 || isSame(dimensions, previous.dimensions);
  const [metric] = next.metrics;
  const retargetSortKey = (key: NonNullable<QueryRequest['sort']>[number]) =>
    previous.metrics.includes(getTargetName(key)) && !next.metrics.includes(getTargetName(key))
      ? { metric, direction: key.direction }
      : key;
  const keptOrder = keepsGroups ? { sort: previous.sort?.map(retargetSortKey), limit: previous.limit } : {};
  return {
    metrics: next.metrics,
    dimensions: keepsGroups ? previous.dimensions : dimensions,
    filters: [...(previous.filters ?? []).filter((previousFilter) => !isReplaced(previousFilter)), ...filters],
    segments: [...new Set([...(previous.segments ?? []), ...segments])],
    period: hasTime ? next.period : previous.period,
    ...(sort.length > 0 ? { sort, limit: next.limit } : keptOrder),
  };
}

/** Whether the query's metrics can be queried with every dimension and segment that the query uses. */
export function isCompatibleQuery(query: QueryRequest, vocabulary: Vocabulary): boolean {
  const usedNames = [
    ...(query.dimensions ?? []),
    ...(query.segments ?? []),
    ...(query.filters ?? []).map(getTargetName),
  ];
  const members = [...vocabulary.dimensions, ...vocabulary.segments].filter(({ name }) => usedNames.includes(name));
  return findQueryMetrics(query, vocabulary).every(({ compatibleMembers }) =>
    members.every(({ name }) => compatibleMembers.has(name)),
  );
}
