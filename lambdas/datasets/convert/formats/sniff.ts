// Finds the delimiter and the header in the start of a file. Types are never decided here.

import { DELIMITERS, type ReadOptions } from '../options.ts';
import type { TextRow } from '../rows.ts';
import { parsePlainNumber } from '../values/numbers.ts';
import { parseDateTime } from '../values/times.ts';
import { RowSplitter, SplitError } from './row-splitter.ts';

const SAMPLE_ROWS = 200;
const MAX_TITLE_ROWS = 30;
const EXCEL_HINT = /^"?sep=([,;\t|])"?[,;\t]*[\r\n]/i;

export interface DelimitedLayout {
  readonly delimiter: string;
  readonly header: TextRow | undefined;
  /** The rows above the header. */
  readonly titles: readonly TextRow[];
  /** Why the sample ends early, if it does. */
  readonly splitError: SplitError | undefined;
}

export const looksLikeNumber = (cell: string): boolean =>
  Boolean(parsePlainNumber(cell, 'point') ?? parsePlainNumber(cell, 'comma'));
export const looksLikeNumberOrDate = (cell: string): boolean =>
  looksLikeNumber(cell) || Boolean(parseDateTime(cell, 'dmy') ?? parseDateTime(cell, 'mdy'));

function commonestWidth(rows: readonly TextRow[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** A lone text, a comment, or a label with its value: `Exported:,2024-01-31`. */
function isTitle({ cells: [first = '', ...others] }: TextRow): boolean {
  return first !== '' && (first.endsWith(':') || /^#./.test(first) || !others.some(Boolean));
}

const filled = ({ cells }: TextRow): number => cells.filter(Boolean).length;

/** `#id,name,city` starts as a comment does, but has a heading for every column. */
function isHashHeader(row: TextRow | undefined, width: number): boolean {
  if (!row || filled(row) !== width || row.cells.some(looksLikeNumberOrDate)) return false;
  return /^#(?:[^\s:]+| of .+)$/.test(row.cells[0] ?? '');
}

/** Whether `row` is plainly a better header than those above it. A row of values must never pass for one. */
function outranks(row: TextRow, above: readonly TextRow[], below: readonly TextRow[]): boolean {
  const afterGap = above.every(({ line }) => line + 1 < row.line);
  const width = below.length > 0 ? commonestWidth(below) : afterGap ? row.cells.length : 0;
  if (width < 2 || row.cells.length < width || filled(row) < 2 || isTitle(row)) return false;
  const isWords = !row.cells.some(looksLikeNumberOrDate);
  const headsValues = below[0]?.cells.some(looksLikeNumberOrDate) ?? false;
  if (!afterGap && !headsValues && isHashHeader(above.at(-1), width)) return false;
  if (above.every(isTitle)) {
    // Years and dates may be headings. But `id,,` could itself be the header, so it takes more to displace that.
    const isApart = afterGap || above.every(({ cells }) => cells.length < width);
    return isWords || (isApart && !looksLikeNumberOrDate(row.cells[0] ?? ''));
  }
  return isWords && (headsValues || afterGap) && above.every((each) => filled(each) < filled(row));
}

function headerIndex(rows: readonly TextRow[]): number {
  return rows
    .slice(0, MAX_TITLE_ROWS)
    .reduce((best, row, at) => (at > 0 && outranks(row, rows.slice(0, at), rows.slice(at + 1)) ? at : best), 0);
}

/** Parts the rows above the header from a sample of the table, which starts with its header. */
export function splitAtHeader(
  rows: readonly TextRow[],
  { header_row, columns }: ReadOptions,
): { titles: TextRow[]; table: TextRow[] } {
  if (columns) return { titles: [], table: [{ line: 0, cells: [...columns] }, ...rows.slice(0, SAMPLE_ROWS)] };
  const index = header_row
    ? rows.findIndex(({ line }) => line === header_row)
    : headerIndex(rows.slice(0, SAMPLE_ROWS));
  if (index < 0) return { titles: [], table: [] };
  return { titles: rows.slice(0, index), table: rows.slice(index, index + SAMPLE_ROWS) };
}

/** How well a delimiter explains the rows, from 0 where it leaves the header whole. The header is the first. */
function scoreOf(table: readonly TextRow[], delimiter: string): number {
  const [header] = table;
  if (!header || header.cells.length < 2) return 0;
  const share = (holds: (row: TextRow) => boolean): number => table.filter(holds).length / table.length;
  // Split at its decimal commas, a file of semicolons has rows of one width too, but a semicolon is left in each.
  const leavesAnother = Object.values(DELIMITERS).some((other) => {
    const holdsOther = ({ cells }: TextRow): boolean => cells.some((cell) => cell.includes(other));
    return other !== delimiter && holdsOther(header) && share(holdsOther) > 0.5;
  });
  const doubt = leavesAnother ? (delimiter === ',' ? 0.1 : 0.2) : 1;
  return doubt * share(({ cells }) => cells.length === header.cells.length) + header.cells.length / 1e6;
}

function shapeWith(delimiter: string, text: string, isWhole: boolean, options: ReadOptions) {
  const all: TextRow[] = [];
  let fault: SplitError | undefined;
  try {
    new RowSplitter(delimiter).split(text, isWhole, all);
  } catch (error) {
    if (!(error instanceof SplitError)) throw error;
    fault = error;
  }
  const rows = all.filter(({ line }) => line > 1 || !EXCEL_HINT.test(text));
  const { titles, table } = splitAtHeader(rows, options);
  const score = scoreOf(table, delimiter) * (fault ? 0.5 : 1) * (titles.length === 0 ? 1 : 0.99);
  return { delimiter, header: table[0], titles, splitError: fault, score };
}

export function sniffLayout(text: string, isWhole: boolean, options: ReadOptions): DelimitedLayout {
  const stated = options.delimiter ? DELIMITERS[options.delimiter] : EXCEL_HINT.exec(text)?.[1];
  const candidates = stated ? [stated] : Object.values(DELIMITERS);
  return candidates
    .map((delimiter) => shapeWith(delimiter, text, isWhole, options))
    .reduce((best, shape) => (shape.score > best.score ? shape : best));
}
