import type { Hop } from '../model/joins.ts';
import type { TimeWindow } from '../model/model.ts';
import type { Expr, From, Grain, Ordering, TableRef } from '../sql/tree.ts';
import { findTables } from '../sql/walk.ts';
import { type TimeSet, union } from '../time/time-set.ts';
import type { TimeColumn } from './time-sql.ts';

/** One aggregate of a scan. An average is a formula over a sum and a count, so that all but the last two add up. */
export interface Aggregate {
  /** Its column in the scan's result. */
  readonly name: string;
  readonly type: 'count' | 'sum' | 'min' | 'max' | 'count_distinct' | 'median';
  /** NULL for a row that the measure's filters leave out. */
  readonly value: Expr;
  /** It differs between the parts of one scan only in a batch. */
  readonly times: TimeSet;
}

export interface ScanGroup {
  readonly value: Expr;
  /** Set when it buckets the scan's own time. */
  readonly ownGrain?: Grain | undefined;
}

/** A time that a window is bucketed by, though the model does not tie it to the measure's own. */
export interface BorrowedTime {
  /** The names that a refusal gives. */
  readonly metric: string;
  readonly dimension: string;
  readonly ownTime: TimeColumn;
}

/** One pass over a cube's rows, giving a row for each group. */
export interface Scan {
  readonly cube: string;
  readonly from: From;
  /** What tells one stored row from another, when the joins can repeat a row and a part would count it twice. */
  readonly rowKey: readonly Expr[] | undefined;
  /** The rows that the caller may see. */
  readonly rules: readonly Expr[];
  /** The query's filters and segments, but for those on the scan's own time, which are in the parts' `times`. */
  readonly conditions: readonly Expr[];
  readonly groups: readonly ScanGroup[];
  /** The measure's own time, or for a window the time that the query groups by. */
  readonly time: TimeColumn | undefined;
  /** With one, the parts' `times` choose the buckets, and each bucket has its own range of rows. */
  readonly window: TimeWindow | undefined;
  /** What a snapshot takes the latest row of. */
  readonly snapshotBy: readonly Expr[];
  /** The time by which a snapshot's rows are the latest. It is always the measure's own. */
  readonly snapshotTime: TimeColumn | undefined;
  /** Set when the data must show that the time which the query groups by can stand in for the measure's own. */
  readonly borrowedTime: BorrowedTime | undefined;
  readonly aggregates: readonly Aggregate[];
  /** Set when it reads a rollup in place of the cube's rows. */
  readonly rollup?: string;
}

/** Scans, whose results are merged on their groups, and what is worked out from the merged rows. */
export interface Plan {
  readonly scans: readonly Scan[];
  /** The tables that its numbers rest on, be it directly or through a rollup. */
  readonly sources: readonly TableRef[];
  /** The joins that it counts on to find at most one row. Only the data can show that they do. */
  readonly toOneJoins: readonly Hop[];
  readonly columns: readonly { readonly name: string; readonly value: Expr }[];
  readonly conditions: readonly Expr[];
  readonly order: readonly Ordering[];
}

/** The alias of the merged rows, over which `columns`, `conditions` and `order` are written. */
export const MERGED = 'merged';

export const groupName = (at: number): string => `group_${at + 1}`;

/** The grains in which a scan buckets its own time. */
export const timeGrains = ({ groups }: Scan): Grain[] => groups.flatMap(({ ownGrain }) => ownGrain ?? []);

/** The times that any part of a scan asks for. */
export const scanTimes = ({ aggregates: parts }: Scan): TimeSet => union(parts.map(({ times }) => times));

/** The tables or rollups that the scans read. */
export const tablesScanned = (scans: readonly Scan[]): TableRef[] =>
  scans.flatMap(({ from }) => findTables({ kind: 'select', items: [], from }));
