// What the columns of a rollup hold, as expressions over a star. Building and reading a rollup both start from this.
import { dimensionOf, memberOf } from '../model/fields.ts';
import type { Model } from '../model/model.ts';
import { aggregate, binary, cast, column, named } from '../sql/build.ts';
import type { Expr, From, Grain, Select } from '../sql/tree.ts';
import { measured, ONE } from './measured.ts';
import type { Part } from './plan.ts';
import type { RollupTable } from './rollup-tables.ts';
import { aggregateOf } from './scan-sql.ts';
import { asTime, reachFrom } from './slice.ts';
import type { Star } from './star.ts';
import { bucketOf, type TimeColumn } from './time-sql.ts';

export interface Layout {
  /** What it is grouped by, beside `time`. */
  readonly keys: readonly { readonly name: string; readonly value: Expr }[];
  /** A time of which only the bucket is kept. Days of a date lose nothing, so those are among the keys instead. */
  readonly time: { readonly source: TimeColumn; readonly grain: Grain; readonly bucket: Expr } | undefined;
  readonly parts: readonly Omit<Part, 'times'>[];
}

export const BUCKET = 'bucket';

const distinct = <T>(items: readonly T[]): T[] => [
  ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
];

/** Buckets are those of `zone`. */
export function layoutOf(
  model: Model,
  star: Star,
  { name, rollup, centre, measures }: RollupTable,
  zone: string,
): Layout {
  const origin = { cube: centre, view: null, asked: name, time: null, window: null };
  const reached = ({ cube, sql }: { cube: string; sql: Expr }): Expr =>
    reachFrom(star, origin, { cube, view: null }, sql);
  const keys = rollup.dimensions.flatMap((ref) => {
    const member = memberOf(model, ref);
    if (member.kind === 'measure') return [];
    return member.kind === 'segment' ? reached(member) : star.as(member.type, reached(member)).expr;
  });

  let time: Layout['time'];
  if (rollup.time) {
    const { grain } = rollup.time;
    const source = asTime(star.as('time', reached(dimensionOf(model, rollup.time.dimension))));
    if (source.type === 'date' && (grain === 'day' || grain === 'hour')) keys.unshift(source.expr);
    else time = { source, grain, bucket: bucketOf(source, grain, zone) };
  }

  const parts = measures.flatMap((measure) => {
    const value = measured(star, origin, measure);
    return (measure.type === 'avg' ? (['sum', 'count'] as const) : [measure.type]).map((type) => ({ type, value }));
  });
  return {
    time,
    keys: distinct(keys).map((value, at) => ({ name: `key_${at + 1}`, value })),
    parts: distinct([{ type: 'count' as const, value: ONE }, ...parts]).map((part, at) => ({
      ...part,
      name: `${part.type}_${at + 1}`,
    })),
  };
}

export function exprsOf({ keys, time, parts }: Layout): Expr[] {
  return [...(time ? [time.bucket] : []), ...[...keys, ...parts].map(({ value }) => value)];
}

/** The rollup's rows, in the order of its first column, so that a range of time reads few of them. */
export function rollupQuery(star: Star, from: From, { keys, time, parts }: Layout): Select {
  const groups = time ? [{ name: BUCKET, value: time.bucket }, ...keys] : keys;
  const aggregates = parts.map((part) => {
    const total = aggregateOf(part.type, part.value);
    // DuckDB sums integers in 128 bits, which it would write to Parquet as a double.
    const isWide = part.type === 'sum' && star.typeOf(part.value) === 'integer';
    return named(isWide ? cast(total, { type: 'integer' }) : total, part.name);
  });
  return {
    kind: 'select',
    items: [...groups.map(({ name, value }) => named(value, name)), ...aggregates],
    from,
    groupBy: groups.map(({ value }) => value),
    orderBy: groups.slice(0, 1).map(({ name }) => ({ by: column(undefined, name) })),
  };
}

/** How many rows the joins add to the centre's own. Any would be counted by queries that do not need those joins. */
export function surplusQuery(joined: From, centre: From): Select {
  const count = (from: From): Expr => ({
    kind: 'subquery',
    query: { kind: 'select', items: [named(aggregate('count'), 'total')], from },
  });
  return { kind: 'select', items: [named(binary(count(joined), '-', count(centre)), 'surplus')] };
}
