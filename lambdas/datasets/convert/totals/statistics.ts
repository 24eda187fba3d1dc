// Finds rows that state a figure about the table other than its total, such as an average or a closing balance.

import type { TextRow } from '../rows.ts';
import { looksLikeNumberOrDate } from '../values/looks-like.ts';
import type { RunningSums } from './running-sums.ts';
import type { Certainty } from './totals-finder.ts';

const COUNTED = '(?:record|row|line|item|order|transaction|result)s?|entries';
const LABELS = {
  average: 'average|avg|mean|mittelwert|durchschnitt|moyenne|promedio',
  count: String.raw`count|anzahl|records|rows|(?:number|no\.?|count) of (?:${COUNTED})|(?:${COUNTED}) count`,
  closing: '(?:closing|ending|final) balance|balance carried forward|endsaldo|schlusssaldo|solde final|saldo final',
  other: 'median|minimum|maximum|(?:opening|beginning|starting) balance|balance brought forward|anfangssaldo',
};
const GROUPS = Object.entries(LABELS).map(([kind, words]) => `(?<${kind}>${words})`);
const STATISTIC = new RegExp(String.raw`^(?:${GROUPS.join('|')})\s?:?$`, 'i');

/** Judges the row that `sums` has just read. `hasBlank` says that it leaves empty a column that all data has filled. */
export function judgeStatistic(
  { cells }: TextRow,
  sums: RunningSums,
  hasBlank: boolean,
): { position: number; certainty: Certainty } | undefined {
  const position = cells.findIndex((cell) => STATISTIC.test(cell));
  if (position < 0 || sums.values.every(Number.isNaN)) return undefined;
  const others = cells.filter((cell, column) => cell && column !== position && !sums.positions.includes(column));
  if (!others.every(looksLikeNumberOrDate)) return undefined;
  const { average, count, closing } = STATISTIC.exec(cells[position] ?? '')?.groups ?? {};
  const isBorneOut = (average && sums.hasAverage()) || (count && sums.hasRowCount()) || (closing && hasBlank);
  return { position, certainty: isBorneOut && others.length === 0 ? 'likely' : 'possible' };
}
