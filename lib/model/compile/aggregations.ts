import type { Aggregation } from '../../../lambdas/compiler/model/model.ts';
import type { Value } from '../yaml/value.ts';
import { together } from './meta.ts';
import type { Names } from './names.ts';
import { type Bound, cubesIn } from './rows.ts';
import type { Timing } from './windows.ts';

/** What every measure has, whatever its type. */
export type Facts = Omit<Aggregation, 'type' | 'sql' | 'filters' | keyof Timing>;

export interface Aggregated {
  readonly type: Aggregation['type'];
  /** Null for a count of rows. */
  readonly value: Bound | null;
  readonly filters: readonly Bound[];
  readonly at: Value;
}

export function aggregationOf(
  names: Names,
  facts: Facts,
  timing: Timing,
  { type, value, filters, at }: Aggregated,
): Aggregation {
  for (const other of value ? cubesIn(value.sql) : []) {
    if (names.paths(facts.cube, other).length > 0) names.checkReachOne(facts.cube, other, at);
  }
  return {
    ...facts,
    ...timing,
    type,
    sql: value?.sql ?? null,
    filters: filters.map(({ sql }) => sql),
    capabilities: together(facts.capabilities, value?.capabilities ?? [], ...filters.map((each) => each.capabilities)),
  };
}
