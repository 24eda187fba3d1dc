// Finds the rows that add up other rows. Three things speak for a total: its arithmetic, its shape (it leaves empty a
// column that every row of data fills) and its label. None of them is enough alone.

import { looksLikeNumber, looksLikeNumberOrDate } from '../formats/sniff.ts';
import type { ReadOptions } from '../options.ts';
import type { TextRow } from '../rows.ts';
import { isNullPlaceholder } from '../values/cell-converter.ts';
import { parseLocalizedTime } from '../values/localized-times.ts';
import { RunningSums, type SumMatch } from './running-sums.ts';
import { isPlainTotal, stripTotalWords, trimLabel } from './total-labels.ts';

/** A `sure` total is never loaded unasked. A `likely` one is left out on request, and a `possible` one only noted. */
export type Certainty = 'sure' | 'likely' | 'possible';

/** A row that is not data, or may not be, with the cell to show of it. */
export interface SummaryRow {
  /** Counts the table's rows from 0. */
  readonly index: number;
  readonly line: number;
  readonly position: number;
  readonly text: string;
  readonly certainty: Certainty;
}

/** `exact` is `Total`, or `East Total` below rows of East. `partial` is any other text with such a word in it. */
type Label = 'exact' | 'partial' | 'none';

interface Suspect extends Omit<SummaryRow, 'certainty'> {
  readonly label: Label;
  /** How many of its cells are not numbers. */
  readonly texts: number;
  readonly hasDate: boolean;
  /** Its empty columns, of those that all data so far has filled. */
  readonly blanks: readonly number[];
  match: SumMatch | undefined;
}

/** Looking for labels is slow. Past these rows it is done only where something else speaks for a total. */
const ROWS_ALWAYS_EXAMINED = 10_000;

const isDate = (text: string): boolean =>
  !looksLikeNumber(text) && (looksLikeNumberOrDate(text) || parseLocalizedTime(text, 'dmy', false) !== undefined);

/** Among several small numbers, one often equals a sum by chance, as the id 3 does below 1 and 2. */
const isConvincing = ({ isStrong, misses }: SumMatch): boolean => isStrong || misses === 0;

export class TotalsFinder {
  readonly #sums: RunningSums;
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
    this.#isFilled = Array.from({ length: width }, () => true);
  }

  /** Whether the row that was seen last has a total's label, or adds up several rows and has a total's shape. */
  get endsWithTotal(): boolean {
    const last = this.#findPrecedingSuspect();
    return last !== undefined && (last.label !== 'none' || (last.blanks.length > 0 && (last.match?.rows ?? 0) > 1));
  }

  /** The columns that a row leaves empty, and that all data so far has filled. */
  findBlanks({ cells }: TextRow): number[] {
    return this.#isFilled.flatMap((isFilled, position) => (isFilled && !cells[position] ? [position] : []));
  }

  addRow(row: TextRow, isNearEnd: boolean): void {
    const equalsSum = this.#sums.readRow(row);
    const hasBlank = this.#hasBlank(row);
    const isWorthALook = equalsSum || hasBlank || isNearEnd || this.#hasLabels || this.#index < ROWS_ALWAYS_EXAMINED;
    const suspect = isWorthALook ? this.#examine(row, equalsSum || hasBlank || isNearEnd) : undefined;
    if (suspect) this.#addSuspect(suspect);
    else {
      this.#sums.addDataRow();
      this.#previous = row;
      this.#firstOfGroup ??= row;
      if (hasBlank) for (const position of this.findBlanks(row)) this.#isFilled[position] = false;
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
    const table = {
      labelsMostlyAddUp: labelled.filter(({ match }) => match).length * 2 >= labelled.length,
      // Subtotals without a label come after every group, the last included, and not beside labelled ones.
      hasUnlabelledGroups:
        this.#findPrecedingSuspect() !== undefined &&
        this.#suspects.filter(({ label }) => label !== 'exact').length > 1 &&
        labelled.every((suspect) => this.#isAtEnd(suspect)),
    };
    return this.#suspects.flatMap((suspect) => {
      const { index, line, position, text } = suspect;
      const certainty =
        suspect.label === 'exact'
          ? this.#judgeLabelled(suspect, table.labelsMostlyAddUp)
          : this.#judgeUnlabelled(suspect, table.hasUnlabelledGroups);
      return certainty ? [{ index, line, position, text, certainty }] : [];
    });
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
      // A word that the row above has too is an ordinary value of its column.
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
    const { cells, line } = row;
    const numbers = this.#sums.positions.filter((_, column) => !Number.isNaN(this.#sums.values[column]));
    const isValue = (cell: string, position: number): boolean => numbers.includes(position) || looksLikeNumber(cell);
    if (!cells.some(isValue)) return undefined;
    const texts = cells.flatMap((cell, at) => (cell && !isValue(cell, at) && !isNullPlaceholder(cell) ? [at] : []));
    const position = labelled?.position ?? texts[0] ?? cells.findLastIndex(Boolean);
    const suspect: Suspect = {
      index: this.#index,
      line,
      position,
      text: cells[position] ?? '',
      label: labelled?.label ?? 'none',
      texts: texts.length,
      hasDate: texts.some((at) => isDate(cells[at] ?? '')),
      blanks: this.findBlanks(row),
      match: this.#sums.findMatch(labelled !== undefined || texts.length === 0),
    };
    const isLoneLabel = labelled !== undefined && texts.length === 1 && suspect.blanks.length > 0;
    const mayBeOnTop = this.#index === 0 && (texts.length === 0 ? !cells[0] : position === 0 && isLoneLabel);
    return suspect.label === 'exact' || mayBeOnTop || this.#hasShapeOfTotal(suspect, row, texts) ? suspect : undefined;
  }

  /** A total says at most one thing that the rows above it do not, which is its label. A record says more. */
  #hasShapeOfTotal({ match, blanks, label, position }: Suspect, { cells }: TextRow, texts: readonly number[]): boolean {
    if (!match || !isConvincing(match)) return false;
    if (this.#repeatsRowAbove(match, blanks)) return false;
    const isNew = (at: number): boolean =>
      [this.#previous, this.#firstOfGroup].every((row) => row?.cells[at] !== cells[at]);
    const news = new Set(texts.filter(isNew).map((at) => cells[at] ?? ''));
    if (news.size > 1 || [...news].some(isDate)) return false;
    // An empty cell after the numbers may just be a missing value.
    const lastSum = match.positions.at(-1) ?? 0;
    if (blanks.some((at) => at < lastSum || (match.isStrong && !this.#sums.positions.includes(at)))) return true;
    if (match.rows < 2) return false;
    if (texts.length === 0) return match.misses === 0 && match.isStrong;
    return label === 'partial' || (position === 0 && isNew(0));
  }

  /** Below a total comes a wider one, or the grand total of a single group. Anything else is data that repeats. */
  #repeatsRowAbove(match: SumMatch, blanks: readonly number[]): boolean {
    const above = this.#findPrecedingSuspect();
    if (!above?.match || match.rows > above.match.rows || blanks.length > above.blanks.length) return false;
    return blanks.length < 2 || this.#suspects.length > 1;
  }

  #addSuspect(suspect: Suspect): void {
    const { label, match, texts } = suspect;
    if (match?.countsDoubtful && (label === 'exact' || texts === 0)) {
      // This total counts the rows above it as data, so that is what they are.
      const isCounted = (each: Suspect): boolean => each.index >= match.from && each.label !== 'exact';
      const start = this.#suspects.findLastIndex((each) => each.index < match.from) + 1;
      const counted = this.#suspects.splice(start);
      this.#suspects.push(...counted.filter((each) => !isCounted(each)));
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
    // One amount twice in a row is common, so the total of a single row must look very little like a record.
    if (match.rows < 2 && !(leavesGap && suspect.blanks.length > 1)) {
      return leavesGap && texts === 0 && this.#isAtEnd(suspect) ? 'possible' : undefined;
    }
    if (hasUnlabelledGroups || this.#isAtEnd(suspect) || index === 0) {
      return leavesGap || match.isStrong ? 'likely' : 'possible';
    }
    return leavesGap && match.isStrong ? 'possible' : undefined;
  }
}
