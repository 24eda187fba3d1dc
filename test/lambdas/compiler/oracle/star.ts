// A model as the oracle knows it. Names are `table.member`, without the prefix that the product sees.
import type { DayGrain, Grain } from './calendar.ts';
import type { Arithmetic, DimensionName, Expression } from './expressions.ts';
import type { Row, TableName, Value } from './tables.ts';

/** `child[key] = parent.id`, which is one to one where the key is `id`. The calendar `days` is joined by its `at`. */
export interface Link {
  readonly child: TableName;
  readonly parent: TableName;
  readonly key: keyof Row;
  readonly declaredBy: readonly ('child' | 'parent')[];
}

export const parentKeyOf = ({ parent }: Link) => (parent === 'days' ? 'at' : 'id');

export type Span = readonly [number, DayGrain] | 'unbounded';

export type Window =
  | { readonly kind: 'rolling'; readonly trailing: Span; readonly leading?: Span; readonly offset: 'start' | 'end' }
  | { readonly kind: 'to_date'; readonly grain: DayGrain }
  | { readonly kind: 'snapshot'; readonly by: readonly DimensionName[] };

export interface Aggregation {
  readonly cube: TableName;
  readonly type: 'count' | 'sum' | 'avg' | 'min' | 'max' | 'count_distinct' | 'median';
  /** Absent for a count of rows. */
  readonly value?: Expression;
  readonly filters: readonly Expression[];
  readonly window?: Window;
}

export interface Formula {
  readonly cube: TableName;
  readonly type: 'number';
  readonly arithmetic: Arithmetic;
  readonly inputs: readonly [string, string];
}

/** An entry of an `access_policy`. Without `rows` it allows all. */
export interface Rule {
  readonly group: '*' | 'staff';
  readonly rows?: {
    readonly dimension: string;
    readonly operator: 'equals' | 'notEquals';
    /** `attribute` is the caller's `labels`. */
    readonly values: readonly string[] | 'attribute';
  };
}

/** The oracle never reads one: a rollup may change no answer. */
export interface Rollup {
  readonly measures: readonly string[];
  readonly dimensions: readonly string[];
  readonly segments: readonly string[];
  /** Absent where it has no time dimension. */
  readonly grain?: Grain;
}

export interface Cube {
  /** The cube whose `at` a period applies to. Null where the cube has no time dimension. */
  readonly time: TableName | null;
  readonly segment: Expression;
  readonly rules: readonly Rule[];
  readonly rollups: readonly Rollup[];
}

export interface Caller {
  readonly labels?: string | readonly string[];
  /** A member has one profile: `staff`, which rules name as a group, or one with this `row_access`. */
  readonly profile?: 'staff' | Readonly<Record<string, readonly Value[]>>;
}

export interface Star {
  readonly links: readonly Link[];
  readonly cubes: Readonly<Record<TableName, Cube>>;
  readonly measures: Readonly<Record<string, Aggregation | Formula>>;
  /** A view of everything. Its links are a tree, which reaches every cube from `sales`. */
  readonly view: { readonly links: readonly Link[]; readonly rules: readonly Rule[] };
  readonly callers: readonly Caller[];
}

export function found<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Error(`The oracle has no ${what}`);
  return value;
}

/** The aggregations that a metric finally rests on. */
export function leavesOf(star: Pick<Star, 'measures'>, metric: string): Aggregation[] {
  const measure = found(star.measures[metric], metric);
  return measure.type === 'number' ? measure.inputs.flatMap((input) => leavesOf(star, input)) : [measure];
}
