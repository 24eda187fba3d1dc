// What a caller's SELECT shows of a query's result. The SQL API describes it, and the result is shaped by it.

export const SQL_TYPES = ['text', 'boolean', 'bigint', 'numeric', 'double precision', 'date', 'timestamp'] as const;
export type SqlType = (typeof SQL_TYPES)[number];
export type DatePart = 'year' | 'quarter' | 'month' | 'day';

export type SelectedColumn = { readonly name: string; readonly type: SqlType } & (
  | { readonly from: 'column'; readonly at: number; readonly part?: DatePart; readonly zeroIsNull?: boolean }
  | { readonly from: 'constant'; readonly value: string | number | boolean | null }
);

/** A selection is plain data, because it is stored while Athena works. */
export interface Selection {
  readonly columns: readonly SelectedColumn[];
  /** The statement's OFFSET and LIMIT, which hold over all pages together. */
  readonly skip: number;
  readonly take: number | null;
  /** If this is set, the answer is the number of selected rows, in a column of this name. */
  readonly countAs?: string;
  /** A metric that is asked for only to find the table's groups. Its values are not sent to the caller. */
  readonly anchor?: string;
  /** What now() stood for. A cursor carries it, so that each page is of the same query. */
  readonly now: number;
}
