// A SELECT and the subqueries under it, folded into one step over one table.

import type { VisibleModel } from '../compiler/model/visible-model.ts';
import type { Grouping } from '../compiler/query/names.ts';
import type { Condition } from './condition.ts';
import type { StatementParameters } from './parameters.ts';
import type { SqlTable } from './tables.ts';
import type { GroupingTerm, MetricTerm, SqlColumn } from './terms.ts';

export interface SortKey {
  readonly term: GroupingTerm | MetricTerm;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface Relation {
  readonly table: SqlTable;
  readonly columns: readonly SqlColumn[];
  /** What its rows are grouped by. Undefined while they are still the table's own. */
  readonly keys: readonly Grouping[] | undefined;
  /** Those of a subquery too: metrics of several cubes decide together which groups there are. */
  readonly metrics: readonly MetricTerm[];
  /** On rows, and on groups. */
  readonly where: Condition;
  readonly having: Condition;
  readonly order: readonly SortKey[];
  readonly skip: number;
  readonly take: number | null;
}

export const hasLimitOrOffset = ({ skip, take }: Relation): boolean => skip > 0 || take !== null;

/** What holds for the whole statement. */
export interface StatementContext {
  readonly viewer: VisibleModel;
  readonly zone: string;
  readonly now: number;
  readonly parameters: StatementParameters;
}

/** Where an expression is read. */
export interface SelectScope extends StatementContext {
  readonly from: Relation;
  readonly alias: string | undefined;
  /** Whether `from` is the table itself, and no subquery. */
  readonly isTable: boolean;
  /** What this SELECT groups by. Set only where an aggregate may stand. */
  readonly keys?: readonly Grouping[] | undefined;
}
