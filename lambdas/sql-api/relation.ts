// The state that is built up while a SELECT is read.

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

/** A SELECT and the subqueries under it, flattened into one query over one table. */
export interface Relation {
  readonly table: SqlTable;
  readonly columns: readonly SqlColumn[];
  /** What the rows are grouped by. It is undefined while they are still the table's own rows. */
  readonly keys: readonly Grouping[] | undefined;
  /** Includes the metrics of subqueries, because metrics of several cubes decide together which groups exist. */
  readonly metrics: readonly MetricTerm[];
  /** The condition on rows. */
  readonly where: Condition;
  /** The condition on groups. */
  readonly having: Condition;
  readonly order: readonly SortKey[];
  /** The OFFSET. */
  readonly skip: number;
  /** The LIMIT, or null if there is none. */
  readonly take: number | null;
}

export const hasLimitOrOffset = ({ skip, take }: Relation): boolean => skip > 0 || take !== null;

/** The values that are the same for a whole statement, including its subqueries. */
export interface StatementContext {
  readonly viewer: VisibleModel;
  readonly zone: string;
  readonly now: number;
  readonly parameters: StatementParameters;
}

/** What the expressions of one SELECT can refer to. */
export interface SelectScope extends StatementContext {
  readonly from: Relation;
  readonly alias: string | undefined;
  /** Whether `from` is a table, rather than a subquery. */
  readonly isTable: boolean;
  /** What this SELECT groups by. It is set only in the clauses where an aggregate is allowed. */
  readonly keys?: readonly Grouping[] | undefined;
}
