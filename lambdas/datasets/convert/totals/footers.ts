// Tells the footer that a report prints below its table from final data rows that happen to have few values.

import type { TextRow } from '../rows.ts';
import { looksLikeNumber, looksLikeNumberOrDate } from '../values/looks-like.ts';
import { isPlainTotal, stripTotalWords } from './total-labels.ts';
import type { Certainty, TotalsFinder } from './totals-finder.ts';

/**
 * Patterns that remarks have and names do not: a leading mark, `Label: value`, a date or time, or a row or page count.
 */
const SIGNS_OF_REMARK = [
  /^(?:[*#†©]|-{2}|\(.*\)$)|©|\p{L}\s?:(?:\s|$)|https?:\/\//u,
  /\p{L}.*\s(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d)/u,
  /^\d+ (?:rows?|records?)\b|^\p{L}+ \d+ ?(?:\/|\p{L}{2,3}) ?\d+$/iu,
  /^(?:generated|exported|printed|created|prepared) (?:on|at|by)\b|^(?:confidential|copyright|end of report)\b/i,
];
const OTHER_STATISTIC =
  /^(?:average|avg|mean|median|count|min(?:imum)?|max(?:imum)?|mittelwert|anzahl|moyenne|promedio)$/i;

/** How many rows may follow an empty line at the end of a table, and still be noted as set apart from it. */
const MAX_ROWS_APART = 5;

const isRemark = (text: string): boolean => SIGNS_OF_REMARK.some((sign) => sign.test(text));
const countWords = (text: string): number => text.split(/\s+/).length;

/** Whether a row could be part of a footer: a lone text, or a label with a value. */
export function hasShapeOfFooter({ cells }: TextRow, width: number): boolean {
  const [first = '', ...others] = cells.filter(Boolean);
  if (looksLikeNumberOrDate(first) || !/\p{L}/u.test(first)) return false;
  if (others.length === 0 || (OTHER_STATISTIC.test(first) && others.every(looksLikeNumberOrDate))) return true;
  if (others.length > 1 || stripTotalWords(first) !== undefined) return false;
  return isRemark(first) || (width > 3 && Boolean(cells[0] && cells[1]));
}

function followsEmptyLine(row: TextRow, above: TextRow | undefined): boolean {
  return above !== undefined && row.line > above.line + above.cells.join().split('\n').length;
}

/**
 * Whether a row with the shape of a footer could as well be a record with values missing, because it has a name and a
 * value that suits its column. `body` has rows of the table's data.
 */
export function mayBeRecord({ cells }: TextRow, body: readonly TextRow[]): boolean {
  const [label = '', value] = cells.filter(Boolean);
  // `Max` and `Min` are names too.
  const isStatistic = OTHER_STATISTIC.test(label) && !/^(?:max|min)$/i.test(label);
  if (value === undefined || label.endsWith(':') || isStatistic) return false;
  const position = cells.findLastIndex(Boolean);
  const isValue = (cell: string): boolean => /\d/.test(cell);
  return body.some(({ cells: { [position]: other } }) => other && isValue(other) === isValue(cells[position] ?? ''));
}

/**
 * Counts the last rows of a table that hold a number, and yet stand apart from its data: they follow its only empty
 * line, or lack the date that every other row has.
 */
export function countRowsApart(rows: readonly TextRow[]): number {
  const breaks = rows.flatMap((row, index) => (followsEmptyLine(row, rows[index - 1]) ? [index] : []));
  const isDate = (cell = ''): boolean => looksLikeNumberOrDate(cell) && !looksLikeNumber(cell);
  const datePosition = rows[0]?.cells.findIndex((cell) => isDate(cell)) ?? -1;
  const undated = rows.findIndex(({ cells }) => !isDate(cells[datePosition]));
  const start = breaks.length === 1 ? (breaks[0] ?? 0) : undated;
  const isFigure = ({ cells }: TextRow): boolean =>
    !isDate(cells[datePosition]) &&
    cells.some(looksLikeNumber) &&
    cells.filter((cell) => cell && !looksLikeNumber(cell)).length < 2;
  const count = rows.length - start;
  return start > 1 && count <= MAX_ROWS_APART && rows.slice(start).every(isFigure) ? count : 0;
}

/** Judges how certain it is that a footer starts at `row`. `above` has the preceding rows, which `totals` has seen. */
export function judgeFooter(row: TextRow, above: readonly TextRow[], totals: TotalsFinder): Certainty | undefined {
  const previous = above.at(-1);
  if (!previous) return undefined;
  if (totals.endsWithTotal) return 'sure';
  const position = row.cells.findIndex(Boolean);
  const text = row.cells[position] ?? '';
  const column = above.map(({ cells }) => cells[position] ?? '').filter(Boolean);
  const isUnlikeData = isRemark(text) && !column.some(isRemark);
  // Some programs put an empty line after every row.
  const isApart = followsEmptyLine(row, previous) && !followsEmptyLine(previous, above.at(-2));
  if (isUnlikeData && isApart) return 'sure';
  if (totals.findBlanks(row).length === 0) return undefined;
  const words = countWords(text);
  const isInValueColumn = column.length > 0 && column.every(looksLikeNumberOrDate);
  const [, value] = row.cells.filter(Boolean);
  const isLone = value === undefined;
  // A row such as `(not set),,12` is data with a value missing.
  if (value && looksLikeNumber(value) && !text.endsWith(':')) return isApart ? 'possible' : undefined;
  if (isUnlikeData || (isApart && isInValueColumn)) return 'sure';
  if (isLone && words > 1 && (isApart || isInValueColumn)) return 'sure';
  if (isLone && isPlainTotal(text)) return 'likely';
  if (isLone && words > 3 && column.every((cell) => countWords(cell) < words - 1)) return 'likely';
  return isApart ? 'possible' : undefined;
}
