// From a query's result to the columns and rows that the SELECT asked for.
import type { DatePart, SelectedColumn, Selection, SqlType } from '../../compiler/query/selection.ts';
import type { QueryResult, ResultValue } from './result.ts';

/** The cursor of a SELECT is the time that now() stood for, a dot, and the query's own cursor. */
export function splitCursor(text: string | undefined): { now?: number; cursor?: string } {
  const [, now, cursor] = /^(\d{1,14})\.(.+)$/.exec(text ?? '') ?? [];
  return now ? { now: Number(now), cursor } : { cursor: text };
}

function extractDatePart(date: string, part: DatePart): number {
  const [year = 0, month = 0, day = 0] = date.split('-').map(Number);
  return { year, quarter: Math.ceil(month / 3), month, day }[part];
}

function selectCell(row: readonly ResultValue[], column: SelectedColumn): ResultValue {
  if (column.from === 'constant') return column.value;
  const value = row[column.at] ?? null;
  if (value === 0 && column.zeroIsNull) return null;
  return column.part && typeof value === 'string' ? extractDatePart(value, column.part) : value;
}

export const selectedRow = (row: readonly ResultValue[], { columns }: Selection): ResultValue[] =>
  columns.map((column) => selectCell(row, column));

export function describeSelection({ columns, countAs }: Selection): { names: string[]; types: SqlType[] } {
  if (countAs !== undefined) return { names: [countAs], types: ['bigint'] };
  return { names: columns.map(({ name }) => name), types: columns.map(({ type }) => type) };
}

export function applySelection({ data, metadata, pagination }: QueryResult, selection: Selection): QueryResult {
  const { skip, take, anchor, now } = selection;
  const selectedCount = Math.max(0, Math.min(pagination.total_rows - skip, take ?? Number.POSITIVE_INFINITY));
  const offset = pagination.offset - skip;
  const isCount = selection.countAs !== undefined;
  const total_rows = isCount ? 1 : selectedCount;
  const rows = isCount
    ? [[selectedCount]]
    : data.rows.slice(0, Math.max(0, selectedCount - offset)).map((row) => selectedRow(row, selection));
  const next_cursor = offset + rows.length < total_rows ? `${now}.${pagination.next_cursor}` : null;
  const { names, types } = describeSelection(selection);
  const metrics_used = metadata.metrics_used.filter((name) => name !== anchor);
  return {
    data: { columns: names, rows },
    metadata: { ...metadata, metrics_used, row_count: rows.length, column_types: types },
    pagination: { ...pagination, total_rows, returned_rows: rows.length, offset, next_cursor },
  };
}
