import type { Aggregation } from '../../../lambdas/compiler/model/model.ts';
import type { YamlValue } from '../yaml/value.ts';
import { mergeCapabilities } from './meta.ts';
import type { NameResolver } from './names.ts';
import { type BoundExpression, listCubesUsed } from './rows.ts';
import type { MeasureTiming } from './windows.ts';

/** What every measure has, whatever its type. */
export type MeasureBase = Omit<Aggregation, 'type' | 'sql' | 'filters' | keyof MeasureTiming>;

export interface AggregateInput {
  readonly type: Aggregation['type'];
  /** Null for a count of rows. */
  readonly value: BoundExpression | null;
  readonly filters: readonly BoundExpression[];
  readonly at: YamlValue;
}

export function buildAggregation(
  names: NameResolver,
  facts: MeasureBase,
  timing: MeasureTiming,
  { type, value, filters, at }: AggregateInput,
): Aggregation {
  for (const other of value ? listCubesUsed(value.sql) : []) {
    if (names.findPaths(facts.cube, other).length > 0) names.checkReachableToOne(facts.cube, other, at);
  }
  return {
    ...facts,
    ...timing,
    type,
    sql: value?.sql ?? null,
    filters: filters.map(({ sql }) => sql),
    capabilities: mergeCapabilities(
      facts.capabilities,
      value?.capabilities ?? [],
      ...filters.map((each) => each.capabilities),
    ),
  };
}
