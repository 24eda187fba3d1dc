// A SELECT and the subqueries under it, folded into one step over one table.

import type { Viewer } from '../compiler/model/viewer.ts';
import type { Axis } from '../compiler/query/names.ts';
import type { Condition } from './condition.ts';
import type { Parameters } from './parameters.ts';
import type { Table } from './tables.ts';
import type { AxisTerm, Column, MetricTerm } from './terms.ts';

export interface SortKey {
  readonly term: AxisTerm | MetricTerm;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface Relation {
  readonly table: Table;
  readonly columns: readonly Column[];
  /** What its rows are grouped by. Undefined while they are still the table's own. */
  readonly keys: readonly Axis[] | undefined;
  /** Those of a subquery too: metrics of several cubes decide together which groups there are. */
  readonly metrics: readonly MetricTerm[];
  /** On rows, and on groups. */
  readonly where: Condition;
  readonly having: Condition;
  readonly order: readonly SortKey[];
  readonly skip: number;
  readonly take: number | null;
}

export const isCut = ({ skip, take }: Relation): boolean => skip > 0 || take !== null;

/** What holds for the whole statement. */
export interface Context {
  readonly viewer: Viewer;
  readonly zone: string;
  readonly now: number;
  readonly parameters: Parameters;
}

/** Where an expression is read. */
export interface Scope extends Context {
  readonly from: Relation;
  readonly alias: string | undefined;
  /** Whether `from` is the table itself, and no subquery. */
  readonly isTable: boolean;
  /** What this SELECT groups by. Set only where an aggregate may stand. */
  readonly keys?: readonly Axis[] | undefined;
}
