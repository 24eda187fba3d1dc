import type { Plan, Scan } from '../../compiler/plan/plan.ts';
import type { ResolvedQuery } from '../../compiler/query/resolve.ts';
import type { From } from '../../compiler/sql/tree.ts';
import { tableName } from '../../compiler/sql/walk.ts';
import type { Period } from '../../compiler/time/periods.ts';
import type { EngineName } from '../engines/engine.ts';
import type { Statement } from '../execution/statement.ts';
import { nameRollups } from '../results/metadata.ts';

export interface Explanation {
  readonly engine: EngineName;
  readonly rollup: string | null;
  readonly tables: readonly string[];
  readonly period: Period['shown'];
  readonly timezone: string;
  /** Each scan is aggregated apart, and their results are merged on the groups. */
  readonly scans: readonly {
    readonly cube: string;
    readonly rollup: string | null;
    readonly joins: readonly string[];
    readonly aggregates: readonly string[];
    readonly window: string | null;
    /** Whether a join repeats rows, which are then counted once each. */
    readonly deduplicates: boolean;
  }[];
}

const aliasesIn = (from: From): string[] =>
  from.kind === 'join' ? [...aliasesIn(from.left), ...aliasesIn(from.right)] : [from.alias];

function explainScan({ cube, rollup, from, aggregates, window, rowKey }: Scan): Explanation['scans'][number] {
  return {
    cube,
    rollup: rollup ?? null,
    joins: aliasesIn(from).slice(1),
    aggregates: aggregates.map(({ type }) => type),
    window: window?.kind ?? null,
    deduplicates: rowKey !== undefined,
  };
}

export function explain(query: ResolvedQuery, plan: Plan, { engine, tables }: Statement): Explanation {
  return {
    engine,
    rollup: nameRollups(plan),
    tables: tables.map(tableName),
    period: query.period.shown,
    timezone: query.zone,
    scans: plan.scans.map(explainScan),
  };
}
