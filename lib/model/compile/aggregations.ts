import type { Aggregation } from '../../../lambdas/compiler/model/model.ts';
import type { YamlValue } from '../yaml/value.ts';
import { mergeCapabilities } from './meta.ts';
import type { NameResolver } from './names.ts';
import { type BoundExpression, listCubesUsed } from './rows.ts';
import type { MeasureTiming } from './windows.ts';

/** The properties that every measure has, whatever its type. */
export type MeasureBase = Omit<Aggregation, 'type' | 'sql' | 'filters' | keyof MeasureTiming>;

export interface AggregateInput {
  readonly type: Aggregation['type'];
  /** The expression to aggregate. It is null for a count of rows. */
  readonly value: BoundExpression | null;
  readonly filters: readonly BoundExpression[];
  readonly yaml: YamlValue;
}

/** Builds a measure that aggregates rows, and checks that its expression has one value for each row of its cube. */
export function buildAggregation(
  names: NameResolver,
  base: MeasureBase,
  timing: MeasureTiming,
  { type, value, filters, yaml }: AggregateInput,
): Aggregation {
  for (const usedCube of value ? listCubesUsed(value.sql) : []) {
    if (names.findPaths(base.cube, usedCube).length > 0) names.checkReachableToOne(base.cube, usedCube, yaml);
  }
  return {
    ...base,
    ...timing,
    type,
    sql: value?.sql ?? null,
    filters: filters.map(({ sql }) => sql),
    capabilities: mergeCapabilities(
      base.capabilities,
      value?.capabilities ?? [],
      ...filters.map((filter) => filter.capabilities),
    ),
  };
}
