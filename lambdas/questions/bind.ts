// The queries that a sketch can be, once its metrics are chosen.
import { type FilterRequest, MAX_ROWS, type QueryRequest } from '../compiler/query/request.ts';
import type { Mention, Restriction, Sketch } from './sketch.ts';
import { type MetricTerm, type Term, withoutCopies } from './vocabulary.ts';

const MAX_WAYS = 200;

/** Every way to take one of each. Past a limit there are none, so that a long question stays cheap. */
export function combinations<T>(options: readonly (readonly T[])[]): T[][] {
  if (options.reduce((ways, { length }) => ways * length, 1) > MAX_WAYS) return [];
  return options.reduce<T[][]>((ways, each) => ways.flatMap((way) => each.map((one) => [...way, one])), [[]]);
}

/** Those that all the metrics can take. Their own cube's or view's come first, and a cube's before a view's copy. */
function usable<T extends Term>(terms: readonly T[], metrics: readonly MetricTerm[]): T[] {
  const taken = [...new Set(terms)].filter(({ name }) => metrics.every(({ takes }) => takes.has(name)));
  const atHome = taken.filter(({ home }) => metrics.some((metric) => metric.home === home));
  return withoutCopies(taken.filter((it) => atHome.includes(it) || !atHome.some(({ origin }) => origin === it.origin)));
}

function filterOn(dimension: string, values: readonly string[], negated: boolean): FilterRequest {
  const [value, other] = values;
  if (other === undefined) return { dimension, operator: negated ? '!=' : '=', value };
  return { dimension, operator: negated ? 'not_in' : 'in', value: values };
}

/** "Europe and Japan" is a union over two dimensions, which filters cannot say. Their exclusion is two filters. */
function filtersFor({ values, negated }: Restriction, metrics: readonly MetricTerm[]): FilterRequest[][] {
  const options = values.map((known) =>
    usable(
      known.map(({ dimension }) => dimension),
      metrics,
    ),
  );
  const shared = options[0]?.filter((dimension) => options.every((each) => each.includes(dimension))) ?? [];
  const spellings = (dimension: Term, among = values): string[] => [
    ...new Set(among.flat().flatMap((known) => (known.dimension === dimension ? known.value : []))),
  ];
  if (shared.length > 0 || !negated) return shared.map((it) => [filterOn(it.name, spellings(it), negated)]);
  return combinations(options).map((way) => [...new Set(way)].map((it) => filterOn(it.name, spellings(it), true)));
}

const isPositive = ({ operator }: FilterRequest): boolean => operator === '=' || operator === 'in';

function suits({ when, counted, comparisons }: Sketch, metrics: readonly MetricTerm[], of: Chosen): boolean {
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

export type Chosen = (mention: Mention) => MetricTerm | undefined;

/** None if the metrics cannot be asked so, and several if a dimension is still in doubt. */
export function queriesOf(sketch: Sketch, metrics: readonly MetricTerm[], of: Chosen): QueryRequest[] {
  if (!suits(sketch, metrics, of)) return [];
  const { when, order, orderedBy } = sketch;
  const nameOf = (mention: Mention | undefined): string | undefined => (mention ? of(mention) : metrics[0])?.name;
  const axes = sketch.axes.map(({ dimensions, grain }): string[] => {
    const names = usable(dimensions, metrics).map(({ name }) => name);
    return names.length === 0 && grain && metrics.every(({ hasTime }) => hasTime) ? [grain] : names;
  });
  const segments = sketch.segments.map((piece) => usable(piece.segments, metrics).map(({ name }) => name));
  const restrictions = combinations(sketch.restrictions.map((each) => filtersFor(each, metrics)))
    .map((way) => way.flat())
    .filter((way) => new Set(way.filter(isPositive).map((it) => it.dimension)).size === way.filter(isPositive).length);
  const bounds = sketch.comparisons.map(({ metric, operator, numbers }): FilterRequest => {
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
  return combinations(axes).flatMap((dimensions) => {
    const sort = sortOf(dimensions);
    if (!sort) return [];
    return restrictions.flatMap((filters) =>
      combinations(segments).map((names) => ({
        metrics: metrics.map(({ name }) => name),
        dimensions: [...new Set(dimensions)],
        filters: [...filters, ...bounds, ...(when?.when.filter ? [when.when.filter] : [])],
        segments: [...new Set(names)],
        ...{ period: when?.when.period, sort, limit: order?.limit && Math.min(order.limit, MAX_ROWS) },
      })),
    );
  });
}
