// Reads calls of aggregate and window functions.
import type { FuncCall, Node, WindowDef } from 'libpg-query';
import { allOf } from '../../../lambdas/compiler/sql/build.ts';
import type { AggregateName, Expr, Ordering, WindowSpec } from '../../../lambdas/compiler/sql/tree.ts';
import { WINDOW_FUNCTIONS } from '../../../lambdas/compiler/sql/write-aggregates.ts';
import { readInteger } from '../../../lambdas/sql-api/syntax-tree.ts';
import type { ExpressionReader } from './reader.ts';
import { ModelSqlError, refuse } from './sql-error.ts';

/** Maps each aggregate that a model may call to the aggregate of the SQL tree that computes it. */
const AGGREGATES = new Map<string, AggregateName>([
  ...(['count', 'sum', 'avg', 'min', 'max', 'median'] as const).map((name) => [name, name] as const),
  ['bool_and', 'min'],
  ['every', 'min'],
  ['bool_or', 'max'],
  ['count_if', 'count'],
  ['approx_distinct', 'count'],
  ['approx_count_distinct', 'count'],
  ['percentile_cont', 'median'],
]);

/** The bits of a window's `frameOptions`. */
const FRAME = {
  stated: 0x1,
  rows: 0x4,
  groups: 0x8,
  fromCurrent: 0x200,
  toCurrent: 0x400,
  fromPreceding: 0x800,
  toPreceding: 0x1000,
  exclusions: 0x38000,
};

export function readOrdering(node: Node, read: (node: Node | undefined) => Expr): Ordering {
  if (!('SortBy' in node) || node.SortBy.useOp) return refuse('ORDER BY … USING');
  const { node: by, sortby_dir, sortby_nulls } = node.SortBy;
  return { by: read(by), descending: sortby_dir === 'SORTBY_DESC', nullsFirst: sortby_nulls === 'SORTBY_NULLS_FIRST' };
}

function readFrame({ frameOptions = 0, startOffset, endOffset }: WindowDef): WindowSpec['frame'] {
  const hasOption = (bit: number): boolean => (frameOptions & bit) !== 0;
  if (!hasOption(FRAME.stated)) return undefined;
  if (hasOption(FRAME.groups | FRAME.exclusions)) refuse('A window frame with GROUPS or EXCLUDE');
  const readBound = (offset: Node | undefined, current: number, preceding: number): number | null => {
    if (!offset) return hasOption(current) ? 0 : null;
    const count = readInteger(offset) ?? refuse('A window frame whose bound is not a whole number');
    return hasOption(preceding) ? -count : count;
  };
  return {
    mode: hasOption(FRAME.rows) ? 'rows' : 'range',
    from: readBound(startOffset, FRAME.fromCurrent, FRAME.fromPreceding),
    to: readBound(endOffset, FRAME.toCurrent, FRAME.toPreceding),
  };
}

function readOver(window: WindowDef, baseName: string | undefined, reader: ExpressionReader): WindowSpec {
  const index = reader.windows.findIndex(({ name }) => name === baseName);
  const namedWindow = reader.windows[index];
  if (baseName && !namedWindow) throw new ModelSqlError(`No window is called "${baseName}".`);
  const base =
    namedWindow && readOver(namedWindow, namedWindow.refname, { ...reader, windows: reader.windows.slice(0, index) });
  return {
    partitionBy: window.partitionClause?.map(reader.expr) ?? base?.partitionBy ?? [],
    orderBy: window.orderClause?.map((node) => readOrdering(node, reader.expr)) ?? base?.orderBy,
    frame: readFrame(window) ?? base?.frame,
  };
}

function readAggregateArgument(functionName: string, node: FuncCall, reader: ExpressionReader): Expr | undefined {
  const [arg, ...others] = (node.args ?? []).map(reader.expr);
  if (functionName === 'percentile_cont') {
    const [order] = node.agg_order ?? [];
    const isMedian = arg?.kind === 'literal' && Number(arg.value) === 0.5;
    return isMedian && order ? readOrdering(order, reader.expr).by : refuse('A percentile other than the median');
  }
  if (functionName === 'count' && node.agg_star) return undefined;
  if (!arg || others.length > 0) throw new ModelSqlError(`The function ${functionName} takes one argument.`);
  return arg;
}

/** Reads a call of an aggregate or a window function. It returns undefined for a call of a scalar function. */
export function readAggregate(functionName: string, node: FuncCall, reader: ExpressionReader): Expr | undefined {
  const over = node.over && readOver(node.over, node.over.name ?? node.over.refname, reader);
  const filter = node.agg_filter && reader.expr(node.agg_filter);
  if (WINDOW_FUNCTIONS.has(functionName)) {
    if (!over || filter) throw new ModelSqlError(`The function ${functionName} needs OVER, and takes no FILTER.`);
    return { kind: 'window', name: functionName, args: (node.args ?? []).map(reader.expr), over };
  }
  const name = AGGREGATES.get(functionName);
  if (!name) {
    const isAggregate = over || filter || node.agg_distinct || node.agg_star || node.agg_order;
    return isAggregate ? refuse(`The aggregate ${functionName}`) : undefined;
  }
  const arg = readAggregateArgument(functionName, node, reader);
  const distinct = node.agg_distinct || functionName.startsWith('approx_') || undefined;
  if (distinct && (over || name === 'median')) refuse('DISTINCT in a window or a median');
  if (functionName === 'count_if' && arg) {
    return { kind: 'aggregate', name, filter: allOf(filter ? [arg, filter] : [arg]), over };
  }
  return { kind: 'aggregate', name, arg, distinct, filter, over };
}
