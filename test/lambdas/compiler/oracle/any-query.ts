// Random queries and batches for a model.
import fc from 'fast-check';
import { DAY_GRAINS, dayText } from './calendar.ts';
import { cubeOf, type Filter, type Query } from './question.ts';
import { leavesOf, type Star } from './star.ts';
import { anyDay, anyInstant, HAS_TIMESTAMPS, LABELS, TABLES, ZONES } from './tables.ts';

/** Present once in `oneIn`. It shrinks to absent. */
const sometimes = <T>(value: fc.Arbitrary<T>, oneIn: number) =>
  fc.oneof(
    { withCrossShrink: true },
    { arbitrary: fc.constant(undefined), weight: oneIn - 1 },
    { arbitrary: value, weight: 1 },
  );

const day = anyDay.map(dayText);
const twoDays = fc.tuple(day, day).map((days) => days.sort());
const written = fc.oneof(
  day,
  day.map((text) => text.slice(0, 7)),
  fc.constantFrom('2024', '2024-Q1', '2024-Q2', '2024-Q4'),
);

const anyPeriod = fc.oneof(
  written,
  { weight: 3, arbitrary: twoDays.map((days) => days.join('..')) },
  fc.constantFrom('qtd', 'ytd', 'all', 'last_45_days', 'last_200_days'),
  fc.constantFrom('today', 'yesterday', 'wtd', 'mtd', 'last_1_days'),
  fc.constantFrom(...['week', 'month', 'quarter', 'year'].flatMap((grain) => [`this_${grain}`, `last_${grain}`])),
);

const anyWhen = fc.oneof(
  { withCrossShrink: true },
  { weight: 5, arbitrary: fc.constant({}) },
  { weight: 4, arbitrary: fc.record({ period: anyPeriod, as_of: day }) },
  fc.record({ as_of: day }),
);

const member = (...names: string[]) => fc.constantFrom(...TABLES.flatMap((cube) => names.map((n) => `${cube}.${n}`)));
const TIMES = TABLES.filter((cube) => cube !== 'regions').flatMap((cube) => [`${cube}.at`, `${cube}.due`]);
const TIMESTAMPS = HAS_TIMESTAMPS.map((cube) => `${cube}.at`);
const plainGrain = fc.constantFrom(...DAY_GRAINS);
const namedGrain = fc.tuple(fc.constantFrom(...TIMES), plainGrain).map((parts) => parts.join('.'));
const namedHour = fc.constantFrom(...TIMESTAMPS.map((name) => `${name}.hour`));

function comparisons(
  field: fc.Arbitrary<string>,
  value: fc.Arbitrary<string | number>,
  ends: fc.Arbitrary<(string | number)[]>,
): fc.Arbitrary<Filter> {
  const list = fc.array(value, { minLength: 1, maxLength: 3 });
  return fc.oneof(
    { weight: 4, arbitrary: fc.record({ field, operator: fc.constantFrom('=', '!=', '>', '>=', '<', '<='), value }) },
    fc.record({ field, operator: fc.constantFrom('in', 'not_in'), value: list }),
    fc.record({ field, operator: fc.constant('between'), value: ends }),
    fc.record({ field, operator: fc.constantFrom('is_null', 'is_not_null') }),
  );
}

const instant = anyInstant.map((at) => new Date(at).toISOString().replace('.000', ''));

const rowFilter: fc.Arbitrary<Filter> = fc.oneof(
  comparisons(member('label', 'label', 'size'), fc.constantFrom(...LABELS), fc.constant(['a_h', 'bay'])),
  comparisons(member('n'), fc.constantFrom(0, 1, 2, 2.5, -1), fc.constant([1, 3])),
  fc.oneof(
    fc.record({ field: member('flag'), operator: fc.constantFrom('=', '!='), value: fc.boolean() }),
    fc.record({
      field: member('label'),
      operator: fc.constantFrom('contains', 'starts_with'),
      value: fc.constantFrom('A', 'as', 'a_', '%', "'", '\\', 'Y'),
    }),
  ),
  comparisons(fc.oneof(plainGrain, namedGrain, fc.constantFrom(...TIMES)), written, twoDays),
  fc.oneof(
    comparisons(plainGrain, written, twoDays),
    comparisons(
      fc.oneof(fc.constantFrom(...TIMESTAMPS), namedHour),
      instant,
      fc.tuple(instant, instant).map((ends) => ends.sort()),
    ),
  ),
);

function hasHours(star: Star, metric: string): boolean {
  return leavesOf(star, metric).every(({ cube }) => HAS_TIMESTAMPS.some((table) => table === star.cubes[cube].time));
}

/** Seldom one without a time dimension, which has most queries refused. */
function anyMetric(star: Star): fc.Arbitrary<string> {
  const all = Object.keys(star.measures);
  const timed = all.filter((name) => leavesOf(star, name).every(({ cube }) => star.cubes[cube].time));
  return fc.oneof({ weight: 3, arbitrary: fc.constantFrom(...timed) }, fc.constantFrom(...all));
}

export function anyQuery(star: Star): fc.Arbitrary<Query> {
  const metric = anyMetric(star);
  const dimension = fc.oneof(
    { weight: 6, arbitrary: member('label', 'flag', 'n', 'size') },
    { weight: 4, arbitrary: plainGrain },
    { weight: 2, arbitrary: namedGrain },
    fc.oneof(fc.constantFrom('hour', 'visits.at'), namedHour),
  );
  const parts = fc.record({
    metrics: fc.uniqueArray(metric, { minLength: 1, maxLength: 3 }),
    dimensions: fc.uniqueArray(dimension, { maxLength: 3 }),
    onRows: sometimes(fc.array(rowFilter, { minLength: 1, maxLength: 2 }), 2),
    onMetric: sometimes(comparisons(metric, fc.constantFrom(0, 1, 2, 20.5), fc.constant([1, 50])), 8),
    segments: sometimes(fc.uniqueArray(member('chosen'), { minLength: 1, maxLength: 2 }), 8),
    order: fc.array(fc.tuple(fc.nat(5), fc.constantFrom('asc', 'desc')), { maxLength: 2 }),
    timezone: sometimes(fc.constantFrom(...ZONES), 2),
    limit: sometimes(fc.integer({ min: 1, max: 6 }), 6),
    offset: sometimes(fc.integer({ min: 1, max: 3 }), 10),
    when: anyWhen,
  });
  return parts
    .filter(
      ({ metrics, dimensions, onMetric }) =>
        !dimensions.includes('hour') || [...metrics, onMetric?.field].every((name) => !name || hasHours(star, name)),
    )
    .map(({ onRows = [], onMetric, order, when, ...query }) => {
      const columns = [...query.metrics, ...query.dimensions];
      const directions = new Map(order.map(([at, direction]) => [String(columns[at % columns.length]), direction]));
      const sort = [...directions].map(([field, direction]) => ({ field, direction }));
      return { ...query, ...when, sort, filters: onMetric ? [...onRows, onMetric] : onRows };
    });
}

/** Of one rollup's members, with any period, grain and zone, so that many just miss it. */
export function anyQueryNearRollup(star: Star): fc.Arbitrary<Query> {
  const near = TABLES.flatMap((cube) => star.cubes[cube].rollups).map((rollup) => {
    const kept = fc.record({
      metrics: fc.shuffledSubarray([...rollup.measures], { minLength: 1, maxLength: 2 }),
      dimensions: fc.oneof(fc.constant(rollup.dimensions), fc.shuffledSubarray([...rollup.dimensions])),
      grain: fc.constantFrom(undefined, rollup.grain, ...DAY_GRAINS),
      segments: sometimes(fc.constant(rollup.segments), 4),
      filters: sometimes(
        rowFilter
          .filter(({ field }) => rollup.dimensions.includes(field) || !field.includes('.'))
          .map((filter) => [filter]),
        3,
      ),
      timezone: sometimes(fc.constantFrom(...ZONES), 6),
      oneMore: sometimes(anyMetric(star), 6),
      when: anyWhen,
    });
    return kept.map(({ metrics, oneMore, dimensions, grain, when, ...rest }) => ({
      metrics: [...new Set([...metrics, ...(oneMore && grain !== 'hour' ? [oneMore] : [])])],
      dimensions: grain ? [...dimensions, grain] : dimensions,
      ...when,
      ...rest,
    }));
  });
  return fc.oneof(...near);
}

/** A plain metric by the labels of other cubes, so that the answer depends on little but the paths to them. */
export function anyQueryAcrossJoins(star: Star): fc.Arbitrary<Query> {
  const plain = Object.keys(star.measures).filter((name) => /\.m[01]$/.test(name));
  return fc.record({
    metrics: fc.uniqueArray(fc.constantFrom(...plain), { minLength: 1, maxLength: 2 }),
    dimensions: fc.uniqueArray(member('label'), { maxLength: 2 }),
  });
}

/** A window or a snapshot, grouped and filtered by its own time, by its cube's second one, or by a joined cube's. */
export function anyQueryOverTimes(star: Star): fc.Arbitrary<Query> {
  const windowed = Object.keys(star.measures).filter((name) => /\.m[45]$/.test(name));
  return fc.constantFrom(...windowed).chain((metric) => {
    const cube = cubeOf(metric);
    const time = fc.constantFrom(`${cube}.at`, `${cube}.due`, 'days.at', 'days.at', 'customers.at');
    const bucket = fc.tuple(time, fc.constantFrom('week', 'month', 'quarter')).map((parts) => parts.join('.'));
    const parts = fc.record({
      metrics: fc.constant([metric]),
      dimensions: fc.oneof({ weight: 4, arbitrary: fc.tuple(bucket) }, fc.uniqueArray(bucket, { maxLength: 2 })),
      filters: sometimes(fc.tuple(fc.record({ field: time, operator: fc.constantFrom('>=', '<'), value: day })), 3),
    });
    return fc.tuple(parts, anyWhen).map(([query, when]) => ({ ...query, ...when }));
  });
}

export interface Batch {
  readonly asOf: string;
  readonly queries: readonly { readonly id: string; readonly period: string }[];
}

export function anyBatch(star: Star): fc.Arbitrary<Batch> {
  const query = fc.record({ id: anyMetric(star), period: anyPeriod });
  return fc.record({ asOf: day, queries: fc.array(query, { minLength: 1, maxLength: 20, size: 'max' }) });
}
