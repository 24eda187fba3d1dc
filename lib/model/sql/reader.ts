import type { Node, WindowDef } from 'libpg-query';
import type { Expr, Query } from '../../../lambdas/compiler/sql/tree.ts';

/** Lets the reader of one kind of node read the nodes below it, without an import cycle. */
export interface ExpressionReader {
  expr(node: Node | undefined): Expr;
  subquery(node: Node | undefined): Query;
  /** The positions of the casts that were written as TRY_CAST. */
  readonly lenientCasts: ReadonlySet<number>;
  /** The windows that the query's WINDOW clause defines. */
  readonly windows: readonly WindowDef[];
  /** The columns that a join's USING has merged, by name. */
  readonly merged: ReadonlyMap<string, Expr>;
}
