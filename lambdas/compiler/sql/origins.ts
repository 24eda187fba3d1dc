// Which stored columns a value was made from, so that an error can name them.
import type { Expr } from './tree.ts';

export interface ColumnOrigin {
  /** The table's name, as the model writes it. */
  readonly table: string;
  readonly column: string;
  /** Whether the value is still the text of an uploaded file, where `1.200` may mean 1200. */
  readonly isAsUploaded: boolean;
}

export interface WithOrigins {
  readonly origins?: readonly ColumnOrigin[] | undefined;
}

/** Functions that return one of their arguments unchanged, or only trimmed. */
const KEEP_SPELLING = new Set(['coalesce', 'nullif', 'greatest', 'least', 'trim', 'ltrim', 'rtrim']);

export const mergeOrigins = (values: readonly WithOrigins[]): ColumnOrigin[] => [
  ...new Set(values.flatMap(({ origins = [] }) => origins)),
];

/**
 * Traces the origins of a node's value from its operands. Text that a model has rewritten no longer counts as uploaded
 * text.
 */
export function traceOrigins(node: Expr, operands: readonly WithOrigins[]): ColumnOrigin[] {
  const rewrites = node.kind === 'binary' || (node.kind === 'call' && !KEEP_SPELLING.has(node.name));
  return mergeOrigins(operands).map((origin) => (rewrites ? { ...origin, isAsUploaded: false } : origin));
}

/** Describes origins as `the column amount of sales`, with `or` between several. */
export function describeOrigins(origins: readonly Pick<ColumnOrigin, 'table' | 'column'>[]): string {
  return [...new Set(origins.map(({ table, column }) => `the column ${column} of ${table}`))].join(' or ');
}
