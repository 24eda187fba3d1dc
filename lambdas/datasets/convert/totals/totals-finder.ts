// Finds the rows that sum other rows. There are three kinds of evidence for a total: its arithmetic, its shape (it
// leaves empty a column that every data row fills) and its label. None of them is enough alone.

import type { ReadOptions } from '../options.ts';
import type { TextRow } from '../rows.ts';
import { isNullPlaceholder } from '../values/cell-converter.ts';
import { parseLocalizedTime } from '../values/localized-times.ts';
import { looksLikeNumber, looksLikeNumberOrDate } from '../values/looks-like.ts';
import { LeadingTotalsFinder } from './leading-totals.ts';
import { RunningSums, type SumMatch } from './running-sums.ts';
import { holdsOwnRecord, numberBlocks } from './side-boxes.ts';
import { judgeStatistic } from './statistics.ts';
import { isPlainTotal, stripTotalWords, trimLabel } from './total-labels.ts';

/**
 * A `sure` total is never loaded unless the user asks. A `likely` one is left out on request. A `possible` one is only
 * noted.
 */
export type Certainty = 'sure' | 'likely' | 'possible';

/** A row that is not data, or may not be. `position` and `text` are of the cell that messages quote. */
export interface SummaryRow {
  /** The row's index in the table, from 0. */
  readonly index: number;
  readonly line: number;
  readonly position: number;
  readonly text: string;
  readonly certainty: Certainty;
}

/** `exact` is `Total`, or `East Total` below rows of East. `partial` is any other text that has a word for "total". */
type Label = 'exact' | 'partial' | 'none';

/** A row that may be a total. It is judged once the whole table has been read. */
interface Suspect extends Omit<SummaryRow, 'certainty'> {
  readonly label: Label;
  /** How many of the row's cells hold text that is not a number. */
  readonly texts: number;
  readonly hasDate: boolean;
  readonly hasFormula: boolean;
  /** The columns that the row leaves empty, and that every data row so far has filled. */
  readonly blanks: readonly number[];
  match: SumMatch | undefined;
}

/** Looking for labels is slow. After this many rows, it is done only where there is other evidence of a total. */
const ROWS_ALWAYS_EXAMINED = 10_000;

const isDate = (text: string): boolean =>
  !looksLikeNumber(text) && (looksLikeNumberOrDate(text) || parseLocalizedTime(text, 'dmy', false) !== undefined);

/** Among several small numbers, one often equals a sum by chance, as the id 3 does below 1 and 2. */
const isConvincing = ({ isStrong, misses }: SumMatch): boolean => isStrong || misses === 0;

const CERTAINTIES: readonly Certainty[] = ['possible', 'likely', 'sure'];

/** Puts rows in the table's order. Of several judgements of one row, it keeps the most certain. */
export function mergeSummaryRows(rows: readonly SummaryRow[]): SummaryRow[] {
  const rank = ({ certainty }: SummaryRow): number => CERTAINTIES.indexOf(certainty);
  const sorted = rows.toSorted((a, b) => a.index - b.index || rank(b) - rank(a));
  return sorted.filter(({ index }, at) => index !== sorted[at - 1]?.index);
}

export class TotalsFinder {
  /** The rows seen so far that state an average, a count or a balance. */
  readonly statistics: SummaryRow[] = [];
  readonly #sums: RunningSums;
  readonly #leadingTotals: LeadingTotalsFinder;
  readonly #blocks: readonly number[];
  /** Rows of data that have a total in a box beside them. They are only noted. */
  readonly #besideTotals: SummaryRow[] = [];
  /** For each column, whether every row of data so far has a value in it. */
  readonly #isFilled: boolean[];
  #suspects: Suspect[] = [];
  #hasLabels = false;
  #index = 0;
  #previous: TextRow | undefined;
  #firstOfGroup: TextRow | undefined;
  /** The numbers of a first row that may be the total of the rows below it. */
  #valuesOnTop: Float64Array | undefined;

  constructor(sample: readonly TextRow[], width: number, { decimal }: ReadOptions) {
    this.#sums = new RunningSums(sample, width, decimal);
    this.#blocks = numberBlocks(sample, width);
    this.#leadingTotals = new LeadingTotalsFinder(this.#sums, this.#blocks);
    this.#isFilled = Array.from({ length: width }, () => true);
  }

  /** Whether the row that was seen last is plainly a total: by its formula, or by two of label, sum and shape. */
  get endsWithTotal(): boolean {
    const last = this.#findPrecedingSuspect();
    if (!last) return false;
    if (last.hasFormula || (last.texts === 1 && isPlainTotal(last.text))) return true;
    const addsUp = (last.match?.rows ?? 0) > (last.label === 'exact' ? 0 : 1);
    return [last.label !== 'none', addsUp, last.blanks.length > 0].filter(Boolean).length > 1;
  }

  /** Returns the columns that a row leaves empty, and that every data row so far has filled. */
  findBlanks({ cells }: TextRow): number[] {
    return this.#isFilled.flatMap((isFilled, position) => (isFilled && !cells[position] ? [position] : []));
  }

  addRow(row: TextRow, isNearEnd: boolean): void {
    const equalsSum = this.#sums.readRow(row);
    const hasBlank = this.#hasBlank(row);
    const hasSigns = equalsSum || hasBlank || isNearEnd || Boolean(row.totalFormulas?.length);
    const shouldExamine = hasSigns || this.#hasLabels || this.#index < ROWS_ALWAYS_EXAMINED;
    const suspect = shouldExamine ? this.#examine(row, hasSigns) : undefined;
    const statistic = shouldExamine && !suspect ? this.#noteStatistic(row, hasBlank) : undefined;
    this.#leadingTotals.addRow(row, this.#index);
    if (suspect) {
      this.#addSuspect(suspect);
    } else if (statistic !== 'likely') {
      this.#sums.addDataRow();
      this.#previous = row;
      this.#firstOfGroup ??= row;
      if (hasBlank) {
        for (const position of this.findBlanks(row)) this.#isFilled[position] = false;
      }
    }
    this.#index++;
  }

  /** Judges the rows that were set aside, now that the whole table is known. */
  finish(): SummaryRow[] {
    const [first] = this.#suspects;
    if (this.#valuesOnTop && first?.index === 0) {
      this.#sums.values.set(this.#valuesOnTop);
      const match = this.#sums.findMatch(true);
      if (match && match.from <= 1) first.match = match;
    }
    const labelled = this.#suspects.filter(({ label }) => label === 'exact');
    const labelsMostlyAddUp = labelled.filter(({ match }) => match).length * 2 >= labelled.length;
    // Subtotals without a label follow every group, including the last, and are not mixed with labelled subtotals.
    const hasUnlabelledGroups =
      this.#findPrecedingSuspect() !== undefined &&
      this.#suspects.filter(({ label }) => label !== 'exact').length > 1 &&
      labelled.every((suspect) => this.#isAtEnd(suspect));
    const totals = this.#suspects.flatMap((suspect): SummaryRow[] => {
      const { index, line, position, text } = suspect;
      if (suspect.hasFormula) return [{ index, line, position, text, certainty: 'sure' }];
      const certainty =
        suspect.label === 'exact'
          ? this.#judgeLabelled(suspect, labelsMostlyAddUp)
          : this.#judgeUnlabelled(suspect, hasUnlabelledGroups);
      return certainty ? [{ index, line, position, text, certainty }] : [];
    });
    return mergeSummaryRows([...totals, ...this.#findLeadingTotals(totals), ...this.#besideTotals]);
  }

  /** An outline is chance if it counts as data a row that is known to be a total of the rows above it. */
  #findLeadingTotals(totals: readonly SummaryRow[]): SummaryRow[] {
    const { headings, lastMember } = this.#leadingTotals.finish() ?? { headings: [], lastMember: 0 };
    const indexes = new Set(headings.map(({ index }) => index));
    const isMember = ({ index }: SummaryRow): boolean => index <= lastMember && !indexes.has(index);
    return totals.some((total) => total.certainty !== 'possible' && isMember(total)) ? [] : headings;
  }

  #noteStatistic(row: TextRow, hasBlank: boolean): Certainty | undefined {
    const statistic = judgeStatistic(row, this.#sums, hasBlank);
    if (!statistic) return undefined;
    const signs = { label: statistic.position, sums: [] };
    if (holdsOwnRecord(row, this.#previous, this.#blocks, signs)) statistic.certainty = 'possible';
    const text = row.cells[statistic.position] ?? '';
    // A label that comes again is an ordinary value of its column, unless the arithmetic bears it out.
    if (statistic.certainty === 'possible' && this.statistics.some((earlier) => earlier.text === text))
      return undefined;
    this.statistics.push({ index: this.#index, line: row.line, text, ...statistic });
    return statistic.certainty;
  }

  #hasBlank({ cells }: TextRow): boolean {
    for (let position = 0; position < this.#isFilled.length; position++) {
      if (!cells[position] && this.#isFilled[position]) return true;
    }
    return false;
  }

  #findPrecedingSuspect(): Suspect | undefined {
    const last = this.#suspects.at(-1);
    return last?.index === this.#index - 1 ? last : undefined;
  }

  #findLabel({ cells }: TextRow): { label: Label; position: number } | undefined {
    const groupNames = [this.#previous, this.#firstOfGroup].flatMap((row) => row?.cells ?? []);
    for (const [position, cell] of cells.entries()) {
      const rest = cell ? stripTotalWords(cell) : undefined;
      // A label that the row above has too is an ordinary value of its column.
      if (rest === undefined || cell === this.#previous?.cells[position]) continue;
      const isExact = rest === '' || groupNames.some((name) => trimLabel(name) === rest);
      if (isExact) return { label: 'exact', position };
      if (position === cells.findIndex(Boolean)) return { label: 'partial', position };
    }
    return undefined;
  }

  #examine(row: TextRow, hasOtherSigns: boolean): Suspect | undefined {
    const labelled = this.#findLabel(row);
    if (!labelled && !hasOtherSigns && this.#index > 0 && !this.#findPrecedingSuspect()) return undefined;
    const { cells, line, totalFormulas = [] } = row;
    const numbers = this.#sums.positions.filter((_, column) => !Number.isNaN(this.#sums.values[column]));
    const isValue = (cell: string, position: number): boolean => numbers.includes(position) || looksLikeNumber(cell);
    if (!cells.some(isValue)) return undefined;
    const texts = cells.flatMap((cell, column) =>
      cell && !isValue(cell, column) && !isNullPlaceholder(cell) ? [column] : [],
    );
    const position = labelled?.position ?? texts[0] ?? cells.findLastIndex(Boolean);
    const suspect: Suspect = {
      index: this.#index,
      line,
      position,
      text: cells[position] ?? '',
      label: labelled?.label ?? 'none',
      texts: texts.length,
      hasDate: texts.some((column) => isDate(cells[column] ?? '')),
      hasFormula: totalFormulas.length > 0 && texts.length < 2,
      blanks: this.findBlanks(row),
      match: this.#sums.findMatch(labelled !== undefined || texts.length === 0),
    };
    const isLoneLabel = labelled !== undefined && texts.length === 1 && suspect.blanks.length > 0;
    const mayBeOnTop = this.#index === 0 && (texts.length === 0 ? !cells[0] : position === 0 && isLoneLabel);
    const isMarked = suspect.label === 'exact' || totalFormulas.length > 0;
    if (!isMarked && !mayBeOnTop && !this.#hasShapeOfTotal(suspect, row, texts)) return undefined;
    const signs = { label: labelled?.position, sums: [...totalFormulas, ...(suspect.match?.positions ?? [])] };
    if (!holdsOwnRecord(row, this.#previous, this.#blocks, signs)) return suspect;
    this.#besideTotals.push({ index: this.#index, line, position, text: suspect.text, certainty: 'possible' });
    return undefined;
  }

  /** A total has at most one text that the rows above it lack, which is its label. A data row has more. */
  #hasShapeOfTotal({ match, blanks, label, position }: Suspect, { cells }: TextRow, texts: readonly number[]): boolean {
    if (!match || !isConvincing(match)) return false;
    if (this.#repeatsRowAbove(match, blanks)) return false;
    const isNew = (column: number): boolean =>
      [this.#previous, this.#firstOfGroup].every((row) => row?.cells[column] !== cells[column]);
    const newTexts = new Set(texts.filter(isNew).map((column) => cells[column] ?? ''));
    if (newTexts.size > 1 || [...newTexts].some(isDate)) return false;
    // An empty cell after the numbers may just be a missing value.
    const lastSum = match.positions.at(-1) ?? 0;
    if (blanks.some((column) => column < lastSum || (match.isStrong && !this.#sums.positions.includes(column)))) {
      return true;
    }
    if (match.rows < 2) return false;
    if (texts.length === 0) return match.misses === 0 && match.isStrong;
    return label === 'partial' || (position === 0 && isNew(0));
  }

  /**
   * Whether a row is data that repeats the suspect above it. A real total can follow another only if it sums more rows,
   * or is the grand total of a single group.
   */
  #repeatsRowAbove(match: SumMatch, blanks: readonly number[]): boolean {
    const above = this.#findPrecedingSuspect();
    if (!above?.match || match.rows > above.match.rows || blanks.length > above.blanks.length) return false;
    return blanks.length < 2 || this.#suspects.length > 1;
  }

  #addSuspect(suspect: Suspect): void {
    const { label, match, texts } = suspect;
    if (match?.countsDoubtful && (label === 'exact' || texts === 0)) {
      // This total counts the suspects above it as data, so they are suspects no longer.
      const isCounted = (earlier: Suspect): boolean => earlier.index >= match.from && earlier.label !== 'exact';
      const start = this.#suspects.findLastIndex((earlier) => earlier.index < match.from) + 1;
      const tail = this.#suspects.splice(start);
      this.#suspects.push(...tail.filter((earlier) => !isCounted(earlier)));
    }
    if (this.#index === 0) this.#valuesOnTop = this.#sums.values.slice();
    if (label !== 'exact' || !match) this.#sums.addDoubtfulRow();
    this.#suspects.push(suspect);
    this.#hasLabels ||= label === 'exact' && match !== undefined;
    this.#firstOfGroup = undefined;
    this.#sums.startGroup(this.#index + 1);
  }

  /** Whether no data follows the row. */
  #isAtEnd({ index }: Suspect): boolean {
    return this.#suspects.at(index - this.#index)?.index === index;
  }

  /** Whether the row leaves empty a column that every data row in the table fills. */
  #leavesGap({ blanks }: Suspect): boolean {
    return blanks.some((position) => this.#isFilled[position]);
  }

  #judgeLabelled(suspect: Suspect, labelsMostlyAddUp: boolean): Certainty {
    const { match, texts, hasDate } = suspect;
    const isAtEnd = this.#isAtEnd(suspect);
    const leavesGap = this.#leavesGap(suspect);
    if (isAtEnd && texts === 1 && isPlainTotal(suspect.text)) return 'sure';
    if (!match) return leavesGap || (isAtEnd && !hasDate) ? 'likely' : 'possible';
    if (leavesGap || match.isStrong) return 'sure';
    return labelsMostlyAddUp && !hasDate ? 'sure' : 'possible';
  }

  #judgeUnlabelled(suspect: Suspect, hasUnlabelledGroups: boolean): Certainty | undefined {
    const { match, label, texts, index } = suspect;
    if (!match || !isConvincing(match)) return undefined;
    const leavesGap = this.#leavesGap(suspect);
    const mostlyAddsUp = match.isStrong && match.positions.length >= match.misses;
    if (leavesGap && mostlyAddsUp && (texts === 0 || label === 'partial')) return 'sure';
    if (hasUnlabelledGroups && leavesGap) return 'likely';
    if (label === 'partial') return leavesGap || match.rows > 1 ? 'likely' : undefined;
    // The same amount often appears twice in a row, so the total of a single row must look clearly unlike data.
    if (match.rows < 2 && !(leavesGap && suspect.blanks.length > 1)) {
      return leavesGap && texts === 0 && this.#isAtEnd(suspect) ? 'possible' : undefined;
    }
    if (hasUnlabelledGroups || this.#isAtEnd(suspect) || index === 0) {
      return leavesGap || match.isStrong ? 'likely' : 'possible';
    }
    return leavesGap && match.isStrong ? 'possible' : undefined;
  }
}
