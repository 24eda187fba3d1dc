import type { Node, WindowDef } from 'libpg-query';
import type { Expr, Query } from '../../../lambdas/compiler/sql/tree.ts';

/** What the parts of an expression need to read what is below them. */
export interface ExpressionReader {
  expr(node: Node | undefined): Expr;
  subquery(node: Node | undefined): Query;
  readonly lenientCasts: ReadonlySet<number>;
  /** Those of the query's WINDOW clause. */
  readonly windows: readonly WindowDef[];
  /** The columns that USING made one, by name. */
  readonly merged: ReadonlyMap<string, Expr>;
}
