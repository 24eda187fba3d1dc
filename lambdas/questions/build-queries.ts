// Builds the queries that a parsed question could mean, once its metrics have been chosen.
import { type FilterRequest, MAX_ROWS, type QueryRequest } from '../compiler/query/request.ts';
import type { MetricMention, ParsedQuestion, ValueFilter } from './parsed-question.ts';
import { dropViewCopies, type VocabularyMember, type VocabularyMetric } from './vocabulary.ts';

const MAX_COMBINATIONS = 200;

/**
 * Lists every way to pick one item from each list. Above a limit it lists none, so that a long question stays cheap.
 */
export function listCombinations<T>(options: readonly (readonly T[])[]): T[][] {
  const count = options.reduce((product, { length }) => product * length, 1);
  if (count > MAX_COMBINATIONS) return [];
  let combinations: T[][] = [[]];
  for (const items of options) {
    combinations = combinations.flatMap((combination) => items.map((item) => [...combination, item]));
  }
  return combinations;
}

/**
 * Keeps the members that all the metrics can be queried with. Among the copies of one member, it prefers the copy in a
 * metric's own cube or view, and then a cube's member over a view's copy.
 */
function keepCompatible<T extends VocabularyMember>(members: readonly T[], metrics: readonly VocabularyMetric[]): T[] {
  const compatible = [...new Set(members)].filter(({ name }) =>
    metrics.every(({ compatibleMembers }) => compatibleMembers.has(name)),
  );
  const besideMetrics = compatible.filter(({ home }) => metrics.some((metric) => metric.home === home));
  return dropViewCopies(
    compatible.filter(
      (member) => besideMetrics.includes(member) || !besideMetrics.some(({ origin }) => origin === member.origin),
    ),
  );
}

function buildValueFilter(dimension: string, values: readonly string[], negated: boolean): FilterRequest {
  const [value, other] = values;
  if (other === undefined) return { dimension, operator: negated ? '!=' : '=', value };
  return { dimension, operator: negated ? 'not_in' : 'in', value: values };
}

/**
 * Lists the alternative sets of filters that a value filter could mean. In "Europe and Japan" the values belong to two
 * dimensions. Filters cannot express that union, but two filters can exclude both values.
 */
function listFilterOptions({ values, negated }: ValueFilter, metrics: readonly VocabularyMetric[]): FilterRequest[][] {
  const dimensionsByPhrase = values.map((meanings) => {
    const dimensions = meanings.map(({ dimension }) => dimension);
    return keepCompatible(dimensions, metrics);
  });
  const filterOn = (dimension: VocabularyMember): FilterRequest => {
    const ownValues = values.flat().filter((value) => value.dimension === dimension);
    return buildValueFilter(dimension.name, [...new Set(ownValues.map(({ value }) => value))], negated);
  };

  const [firstDimensions = []] = dimensionsByPhrase;
  const shared = firstDimensions.filter((dimension) => dimensionsByPhrase.every((list) => list.includes(dimension)));
  if (shared.length > 0 || !negated) return shared.map((dimension) => [filterOn(dimension)]);
  return listCombinations(dimensionsByPhrase).map((dimensions) => [...new Set(dimensions)].map(filterOn));
}

const isPositive = ({ operator }: FilterRequest): boolean => operator === '=' || operator === 'in';

/** Two positive filters on one dimension would contradict each other. */
function filtersEachDimensionOnce(filters: readonly FilterRequest[]): boolean {
  const dimensions = filters.filter(isPositive).map(({ dimension }) => dimension);
  return new Set(dimensions).size === dimensions.length;
}

/** Whether the question's time, its "how many" and its amounts of money make sense for these metrics. */
function suitsMetrics(
  { when, counted, thresholds }: ParsedQuestion,
  metrics: readonly VocabularyMetric[],
  resolveMetric: MetricResolver,
): boolean {
  const { period, needsBalance } = when?.time ?? { period: 'all' };
  return (
    metrics.every(({ hasTime, isBalance }) => (needsBalance ? isBalance : hasTime || period === 'all')) &&
    counted.every((mention) => !resolveMetric(mention)?.isMoney) &&
    thresholds.every(({ metric, numbers }) => {
      const compared = metric ? resolveMetric(metric) : metrics.length === 1 && metrics[0];
      return compared && (compared.isMoney || !numbers.some(({ isMoney }) => isMoney));
    })
  );
}

/** Returns the metric that was chosen for a name in the question. */
export type MetricResolver = (mention: MetricMention) => VocabularyMetric | undefined;

/** Returns no query if the metrics cannot be asked for in this way, and several if a dimension is ambiguous. */
export function buildQueries(
  parsed: ParsedQuestion,
  metrics: readonly VocabularyMetric[],
  resolveMetric: MetricResolver,
): QueryRequest[] {
  if (!suitsMetrics(parsed, metrics, resolveMetric)) return [];
  const { when, order, orderedBy } = parsed;
  const getMetricName = (mention: MetricMention | undefined): string | undefined =>
    (mention ? resolveMetric(mention) : metrics[0])?.name;
  const groupings = parsed.groupings.map(({ dimensions, grain }): string[] => {
    const names = keepCompatible(dimensions, metrics).map(({ name }) => name);
    return names.length === 0 && grain && metrics.every(({ hasTime }) => hasTime) ? [grain] : names;
  });
  const segments = parsed.segments.map((token) => keepCompatible(token.segments, metrics).map(({ name }) => name));
  const valueFilters = listCombinations(parsed.valueFilters.map((filter) => listFilterOptions(filter, metrics)))
    .map((combination) => combination.flat())
    .filter(filtersEachDimensionOnce);
  const thresholdFilters = parsed.thresholds.map(({ metric, operator, numbers }): FilterRequest => {
    const values = numbers.map(({ number }) => number);
    return { metric: getMetricName(metric), operator, value: operator === 'between' ? values : values[0] };
  });

  const buildSort = (dimensions: readonly string[]): QueryRequest['sort'] => {
    if (!order) return [];
    const { direction } = order;
    if (orderedBy?.kind !== 'grouping') return [{ metric: getMetricName(orderedBy), direction }];
    const names = [orderedBy.grain, ...orderedBy.dimensions.map(({ name }) => name)];
    const dimension = dimensions.find((name) => names.includes(name));
    return dimension ? [{ dimension, direction }] : undefined;
  };
  return listCombinations(groupings).flatMap((dimensions) => {
    const sort = buildSort(dimensions);
    if (!sort) return [];
    return valueFilters.flatMap((filters) =>
      listCombinations(segments).map((names) => ({
        metrics: metrics.map(({ name }) => name),
        dimensions: [...new Set(dimensions)],
        filters: [...filters, ...thresholdFilters, ...(when?.time.filter ? [when.time.filter] : [])],
        segments: [...new Set(names)],
        period: when?.time.period,
        sort,
        limit: order?.limit && Math.min(order.limit, MAX_ROWS),
      })),
    );
  });
}
