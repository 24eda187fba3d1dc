// What the columns of a rollup hold, as expressions over a star. Building and reading a rollup both start from this.
import { getDimension, getMember } from '../model/members.ts';
import type { Model } from '../model/model.ts';
import { aggregate, binary, cast, column, named } from '../sql/build.ts';
import type { Expr, From, Grain, Select } from '../sql/tree.ts';
import type { JoinTree } from './join-tree.ts';
import { measureValue, ONE } from './measure-value.ts';
import type { Aggregate } from './plan.ts';
import type { RollupTable } from './rollup-tables.ts';
import { asTimeColumn, reachOrRefuse } from './scan-rows.ts';
import { aggregateExpr } from './scan-sql.ts';
import { bucketExpr, type TimeColumn } from './time-sql.ts';

export interface RollupLayout {
  /** What it is grouped by, beside `time`. */
  readonly keys: readonly { readonly name: string; readonly value: Expr }[];
  /** A time of which only the bucket is kept. Days of a date lose nothing, so those are among the keys instead. */
  readonly time: { readonly source: TimeColumn; readonly grain: Grain; readonly bucket: Expr } | undefined;
  readonly parts: readonly Omit<Aggregate, 'times'>[];
}

export const BUCKET = 'bucket';

const distinct = <T>(items: readonly T[]): T[] => [
  ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
];

/** Buckets are those of `zone`. */
export function planRollupLayout(
  model: Model,
  star: JoinTree,
  { name, rollup, cube: centre, measures }: RollupTable,
  zone: string,
): RollupLayout {
  const origin = { cube: centre, view: null, asked: name, time: null, window: null };
  const reached = ({ cube, sql }: { cube: string; sql: Expr }): Expr =>
    reachOrRefuse(star, origin, { cube, view: null }, sql);
  const keys = rollup.dimensions.flatMap((ref) => {
    const member = getMember(model, ref);
    if (member.kind === 'measure') return [];
    return member.kind === 'segment' ? reached(member) : star.convertTo(member.type, reached(member)).expr;
  });

  let time: RollupLayout['time'];
  if (rollup.time) {
    const { grain } = rollup.time;
    const source = asTimeColumn(star.convertTo('time', reached(getDimension(model, rollup.time.dimension))));
    if (source.type === 'date' && (grain === 'day' || grain === 'hour')) keys.unshift(source.expr);
    else time = { source, grain, bucket: bucketExpr(source, grain, zone) };
  }

  const parts = measures.flatMap((measure) => {
    const value = measureValue(star, origin, measure);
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

export function listLayoutExprs({ keys, time, parts }: RollupLayout): Expr[] {
  return [...(time ? [time.bucket] : []), ...[...keys, ...parts].map(({ value }) => value)];
}

/** The rollup's rows, in the order of its first column, so that a range of time reads few of them. */
export function rollupQuery(star: JoinTree, from: From, { keys, time, parts }: RollupLayout): Select {
  const groups = time ? [{ name: BUCKET, value: time.bucket }, ...keys] : keys;
  const aggregates = parts.map((part) => {
    const total = aggregateExpr(part.type, part.value);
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
export function extraRowsQuery(joined: From, centre: From): Select {
  const count = (from: From): Expr => ({
    kind: 'subquery',
    query: { kind: 'select', items: [named(aggregate('count'), 'total')], from },
  });
  return { kind: 'select', items: [named(binary(count(joined), '-', count(centre)), 'surplus')] };
}
