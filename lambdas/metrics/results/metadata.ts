import type { Plan } from '../../compiler/plan/plan.ts';
import { axisName } from '../../compiler/query/names.ts';
import { metricsIn, type ResolvedQuery } from '../../compiler/query/resolve.ts';
import type { Statement } from '../execution/statement.ts';
import type { Facts, Frame } from './result.ts';

export function columnsOf({ columns, axes }: ResolvedQuery): Frame['columns'] {
  return columns.map((name, at) => {
    const axis = axes[at];
    return { name, kind: !axis ? 'metric' : axis.grain === 'hour' ? 'hour' : 'dimension' };
  });
}

/** The rollups that a plan reads, which are seldom more than one. */
export function rollupsIn({ scans }: Plan): string | null {
  return [...new Set(scans.flatMap(({ rollup }) => rollup ?? []))].join(', ') || null;
}

export function factsOf(
  query: ResolvedQuery,
  plan: Plan,
  statement: Pick<Statement, 'freshness' | 'engine'>,
  currency: string,
): Omit<Facts, 'query_id'> {
  return {
    metrics_used: metricsIn(query),
    dimensions_used: query.axes.map(axisName),
    filters_applied: query.applied,
    period: query.period.shown,
    timezone: query.zone,
    currency: query.metrics.some(({ member }) => member.unit === 'currency') ? currency : undefined,
    data_freshness: statement.freshness,
    engine: statement.engine,
    rollup: rollupsIn(plan),
  };
}
