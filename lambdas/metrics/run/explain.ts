import type { EngineName } from '../engines/engine.ts';
import type { Plan, Scan } from '../plan/plan.ts';
import type { ResolvedQuery } from '../query/resolve.ts';
import type { From } from '../sql/tree.ts';
import type { Period } from '../time/periods.ts';
import { rollupsIn } from './frame.ts';
import { tableName } from './sources.ts';
import type { Statement } from './statement.ts';

export interface Explanation {
  readonly engine: EngineName;
  readonly rollup: string | null;
  readonly tables: readonly string[];
  readonly period: Period['shown'];
  readonly timezone: string;
  /** Each is aggregated apart, and their results are merged on the groups. */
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

function explainScan({ cube, rollup, from, parts, window, rowKey }: Scan): Explanation['scans'][number] {
  const aggregates = parts.map(({ type }) => type);
  return {
    cube,
    rollup: rollup ?? null,
    joins: aliasesIn(from).slice(1),
    aggregates,
    window: window?.kind ?? null,
    deduplicates: rowKey !== undefined,
  };
}

export function explain(query: ResolvedQuery, plan: Plan, { engine, tables }: Statement): Explanation {
  return {
    ...{ engine, rollup: rollupsIn(plan), tables: tables.map(tableName) },
    ...{ period: query.period.shown, timezone: query.zone, scans: plan.scans.map(explainScan) },
  };
}
