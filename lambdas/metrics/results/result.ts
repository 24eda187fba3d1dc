import type { AuthContext } from '../../access/caller.ts';
import { jsonBytes } from '../../base/json.ts';
import type { RowRange } from '../../compiler/plan/plan-sql.ts';
import type { AppliedFilter } from '../../compiler/query/resolve.ts';
import type { Selection, SqlType } from '../../compiler/query/selection.ts';
import { parseEngineTime } from '../../compiler/time/calendar.ts';
import type { Period } from '../../compiler/time/periods.ts';
import type { Cell, EngineName } from '../engines/engine.ts';
import type { StatementRows } from '../execution/executor.ts';
import { changedSinceFirstPage, type QueryCursor, sealQueryCursor } from './cursors.ts';
import { applySelection, selectedRow } from './selection.ts';
import { storedResultAt } from './stored-pages.ts';

export type ResultValue = Exclude<Cell, bigint>;

/** What is known of a result before its rows are. */
export interface ResultMeta {
  readonly query_id: string;
  /** Those that are only filtered on too. */
  readonly metrics_used: readonly string[];
  readonly dimensions_used: readonly string[];
  readonly filters_applied: readonly AppliedFilter[];
  readonly period: Period['shown'];
  readonly timezone: string;
  readonly currency?: string | undefined;
  readonly data_freshness: string;
  readonly engine: EngineName;
  readonly rollup: string | null;
}

export interface QueryResult {
  readonly data: { readonly columns: readonly string[]; readonly rows: readonly (readonly ResultValue[])[] };
  readonly metadata: ResultMeta & {
    readonly row_count: number;
    readonly execution_time_ms: number;
    readonly cache_hit: boolean;
    /** For a SELECT. */
    readonly column_types?: readonly SqlType[] | undefined;
  };
  readonly pagination: {
    readonly total_rows: number;
    readonly returned_rows: number;
    readonly offset: number;
    readonly limit: number;
    readonly next_cursor: string | null;
  };
}

/** All that it takes to make a result of an engine's cells. It is plain data, stored while Athena works. */
export interface ResultHeader {
  readonly facts: ResultMeta;
  readonly columns: readonly { readonly name: string; readonly kind: 'metric' | 'dimension' | 'hour' }[];
  readonly question: string;
  readonly bookmark: QueryCursor;
  readonly limit: number;
  /** Over a Glue table: the rows that Athena stores for this page and those after it. */
  readonly storedRange?: RowRange | undefined;
  readonly startedAt: number;
  readonly selection?: Selection | undefined;
}

/** Whom a result is for, and how much JSON the rows of their page may take. */
export interface ResultRecipient extends AuthContext {
  readonly maxPageBytes: number;
}

export const pageRange = ({ bookmark, limit }: ResultHeader): RowRange => ({ offset: bookmark.offset, limit });

export function metricValue(cell: Cell): ResultValue {
  return typeof cell === 'bigint' ? Number(cell) : cell;
}

function shown(cell: Cell, kind: ResultHeader['columns'][number]['kind'], zone: string): ResultValue {
  if (kind === 'metric') return metricValue(cell);
  if (kind === 'hour' && typeof cell === 'string')
    return parseEngineTime(cell, zone).toString({ timeZoneName: 'never' });
  // As numbers, two large ids could become one.
  return typeof cell === 'bigint' ? String(cell) : cell;
}

/** A page ends early rather than outgrow a response. */
function fitting(rows: ResultValue[][], selection: Selection | undefined, maxBytes: number): ResultValue[][] {
  if (!selection && jsonBytes(rows) <= maxBytes) return rows;
  let bytes = 0;
  return rows.filter((row, at) => {
    if (bytes <= maxBytes) bytes += jsonBytes(selection ? selectedRow(row, selection) : row) + 1;
    return at === 0 || bytes <= maxBytes;
  });
}

/** `computed` is in the shape that `pageToSql` gives. */
export function buildResult(
  frame: ResultHeader,
  { cells, cached, source }: StatementRows,
  findings: ResultRecipient,
): QueryResult {
  const { facts, columns, bookmark, limit, selection, storedRange } = frame;
  const { offset } = bookmark;
  const total_rows = Number(cells[0]?.at(-1) ?? 0);
  if ((bookmark.totalRows ?? total_rows) !== total_rows) throw changedSinceFirstPage();
  const page = cells.slice(offset === 0 ? 0 : 1);
  const rows = fitting(
    page.map((row) => columns.map(({ kind }, at) => shown(row[at] ?? null, kind, facts.timezone))),
    selection,
    findings.maxPageBytes,
  );
  const end = offset + rows.length;
  const freshness = cached?.freshness ?? facts.data_freshness;
  const next: QueryCursor = {
    ...bookmark,
    offset: end,
    stored: storedRange && source && storedResultAt(end, storedRange, source, freshness),
    totalRows: storedRange && total_rows,
  };
  const next_cursor = end < total_rows ? sealQueryCursor(findings, frame.question, next) : null;
  const result = {
    data: { columns: columns.map(({ name }) => name), rows },
    metadata: {
      ...facts,
      row_count: rows.length,
      execution_time_ms: Date.now() - frame.startedAt,
      cache_hit: cached !== undefined,
      data_freshness: freshness,
    },
    pagination: { total_rows, returned_rows: rows.length, offset, limit, next_cursor },
  };
  return selection ? applySelection(result, selection) : result;
}
