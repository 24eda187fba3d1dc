// The queries that a sketch can be, once its metrics are chosen.
import { type FilterRequest, MAX_ROWS, type QueryRequest } from '../compiler/query/request.ts';
import type { MetricMention, ParsedQuestion, ValueFilter } from './parsed-question.ts';
import { dropViewCopies, type VocabularyMember, type VocabularyMetric } from './vocabulary.ts';

const MAX_COMBINATIONS = 200;

/** Every way to take one of each. Past a limit there are none, so that a long question stays cheap. */
export function listCombinations<T>(options: readonly (readonly T[])[]): T[][] {
  if (options.reduce((ways, { length }) => ways * length, 1) > MAX_COMBINATIONS) return [];
  return options.reduce<T[][]>((ways, each) => ways.flatMap((way) => each.map((one) => [...way, one])), [[]]);
}

/** Those that all the metrics can take. Their own cube's or view's come first, and a cube's before a view's copy. */
function keepCompatible<T extends VocabularyMember>(terms: readonly T[], metrics: readonly VocabularyMetric[]): T[] {
  const taken = [...new Set(terms)].filter(({ name }) =>
    metrics.every(({ compatibleMembers: takes }) => takes.has(name)),
  );
  const atHome = taken.filter(({ home }) => metrics.some((metric) => metric.home === home));
  return dropViewCopies(
    taken.filter((it) => atHome.includes(it) || !atHome.some(({ origin }) => origin === it.origin)),
  );
}

function buildValueFilter(dimension: string, values: readonly string[], negated: boolean): FilterRequest {
  const [value, other] = values;
  if (other === undefined) return { dimension, operator: negated ? '!=' : '=', value };
  return { dimension, operator: negated ? 'not_in' : 'in', value: values };
}

/** "Europe and Japan" is a union over two dimensions, which filters cannot say. Their exclusion is two filters. */
function listFilterOptions({ values, negated }: ValueFilter, metrics: readonly VocabularyMetric[]): FilterRequest[][] {
  const options = values.map((known) =>
    keepCompatible(
      known.map(({ dimension }) => dimension),
      metrics,
    ),
  );
  const shared = options[0]?.filter((dimension) => options.every((each) => each.includes(dimension))) ?? [];
  const spellings = (dimension: VocabularyMember, among = values): string[] => [
    ...new Set(among.flat().flatMap((known) => (known.dimension === dimension ? known.value : []))),
  ];
  if (shared.length > 0 || !negated) return shared.map((it) => [buildValueFilter(it.name, spellings(it), negated)]);
  return listCombinations(options).map((way) =>
    [...new Set(way)].map((it) => buildValueFilter(it.name, spellings(it), true)),
  );
}

const isPositive = ({ operator }: FilterRequest): boolean => operator === '=' || operator === 'in';

function suitsMetrics(
  { when, counted, thresholds: comparisons }: ParsedQuestion,
  metrics: readonly VocabularyMetric[],
  of: MetricResolver,
): boolean {
  const { period, ofBalance } = when?.when ?? { period: 'all' };
  return (
    metrics.every(({ hasTime, isBalance }) => (ofBalance ? isBalance : hasTime || period === 'all')) &&
    counted.every((mention) => !of(mention)?.isMoney) &&
    comparisons.every(({ metric, numbers }) => {
      const compared = metric ? of(metric) : metrics.length === 1 && metrics[0];
      return compared && (compared.isMoney || !numbers.some(({ isMoney }) => isMoney));
    })
  );
}

export type MetricResolver = (mention: MetricMention) => VocabularyMetric | undefined;

/** None if the metrics cannot be asked so, and several if a dimension is still in doubt. */
export function buildQueries(
  sketch: ParsedQuestion,
  metrics: readonly VocabularyMetric[],
  of: MetricResolver,
): QueryRequest[] {
  if (!suitsMetrics(sketch, metrics, of)) return [];
  const { when, order, orderedBy } = sketch;
  const nameOf = (mention: MetricMention | undefined): string | undefined => (mention ? of(mention) : metrics[0])?.name;
  const axes = sketch.groupings.map(({ dimensions, grain }): string[] => {
    const names = keepCompatible(dimensions, metrics).map(({ name }) => name);
    return names.length === 0 && grain && metrics.every(({ hasTime }) => hasTime) ? [grain] : names;
  });
  const segments = sketch.segments.map((piece) => keepCompatible(piece.segments, metrics).map(({ name }) => name));
  const restrictions = listCombinations(sketch.valueFilters.map((each) => listFilterOptions(each, metrics)))
    .map((way) => way.flat())
    .filter((way) => new Set(way.filter(isPositive).map((it) => it.dimension)).size === way.filter(isPositive).length);
  const bounds = sketch.thresholds.map(({ metric, operator, numbers }): FilterRequest => {
    const values = numbers.map(({ number }) => number);
    return { metric: nameOf(metric), operator, value: operator === 'between' ? values : values[0] };
  });

  const sortOf = (dimensions: readonly string[]): QueryRequest['sort'] => {
    if (!order) return [];
    const { direction } = order;
    if (orderedBy?.kind !== 'axis') return [{ metric: nameOf(orderedBy), direction }];
    const names = [orderedBy.grain, ...orderedBy.dimensions.map(({ name }) => name)];
    const dimension = dimensions.find((name) => names.includes(name));
    return dimension ? [{ dimension, direction }] : undefined;
  };
  return listCombinations(axes).flatMap((dimensions) => {
    const sort = sortOf(dimensions);
    if (!sort) return [];
    return restrictions.flatMap((filters) =>
      listCombinations(segments).map((names) => ({
        metrics: metrics.map(({ name }) => name),
        dimensions: [...new Set(dimensions)],
        filters: [...filters, ...bounds, ...(when?.when.filter ? [when.when.filter] : [])],
        segments: [...new Set(names)],
        ...{ period: when?.when.period, sort, limit: order?.limit && Math.min(order.limit, MAX_ROWS) },
      })),
    );
  });
}
