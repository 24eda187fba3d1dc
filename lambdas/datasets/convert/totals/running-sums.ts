// Adds up a table's columns of numbers as its rows go by, before their types are decided. The sums are in floating
// point, as they only serve to recognise totals and are never stored.

import type { DecimalMark } from '../options.ts';
import type { TextRow } from '../rows.ts';
import { parseAmount } from '../values/amounts.ts';
import { isNullPlaceholder } from '../values/cell-converter.ts';
import { parsePlainNumber } from '../values/numbers.ts';

/** The sums at a point where a group of rows may start: the top of the table, or the row after a total. */
interface Checkpoint {
  readonly index: number;
  readonly rows: number;
  readonly sums: Float64Array;
  readonly doubtfulRows: number;
  readonly doubtfulSums: Float64Array;
}

/** How the numbers of a row equal the sums of the rows above it. */
export interface SumMatch {
  /** The index of the first row that is summed, and the number of rows that are summed. */
  readonly from: number;
  readonly rows: number;
  /** The columns whose sums match, and the number of other columns whose numbers do not. */
  readonly positions: readonly number[];
  readonly misses: number;
  /** Whether the match is unlikely to be chance. A match such as 10 + 20 = 30 may well be chance. */
  readonly isStrong: boolean;
  /** Whether the sums match only if rows that were thought to be totals are counted as data. */
  readonly countsDoubtful: boolean;
}

const MAX_CHECKPOINTS = 100;
export const FLOATING_POINT_ERROR = 1e-11;
/** A sheet sums exact values and shows rounded ones, so a total may be off by up to this fraction of itself. */
const MAX_ROUNDING_SHARE = 1e-3;

const parseValue = (text: string, mark: DecimalMark): string | undefined =>
  parsePlainNumber(text, mark) ?? parseAmount(text, mark, false)?.plain;

/** Chooses the decimal mark that reads the most values. Returns undefined if the column does not hold numbers. */
function chooseMark(
  sample: readonly TextRow[],
  position: number,
  statedMark: DecimalMark | undefined,
): DecimalMark | undefined {
  const values = sample.map(({ cells }) => cells[position] ?? '').filter((text) => text && !isNullPlaceholder(text));
  const countFits = (mark: DecimalMark): number => values.filter((text) => parseValue(text, mark)).length;
  const point = countFits('point');
  const comma = countFits('comma');
  if (point + comma === 0 || Math.max(point, comma) * 2 < values.length) return undefined;
  if (statedMark) return statedMark;
  if (sample.some(({ kinds }) => kinds?.[position] === 'number')) return 'point';
  if (point !== comma) return point > comma ? 'point' : 'comma';
  // On a tie, `1.200` is read as 1200. If its point is a decimal mark after all, every value is 1,000 times too large,
  // and the sums still match.
  return values.some((text) => text.includes('.')) ? 'comma' : 'point';
}

const countPlaces = (value: number): number => String(value).split('.')[1]?.length ?? 0;
export const countDigits = (value: number): number =>
  String(value)
    .replace(/\D/g, '')
    .replace(/^0+|0+$/g, '').length;

export class RunningSums {
  /** The columns that hold numbers. */
  readonly positions: readonly number[];
  /** The numbers of the row that was read last, in the order of `positions`. NaN stands for no number. */
  readonly values: Float64Array;
  readonly #marks: readonly DecimalMark[];
  readonly #sums: Float64Array;
  /** Rows that may be totals are summed separately, so that a later total can be tried with and without them. */
  readonly #doubtfulSums: Float64Array;
  readonly #checkpoints: Checkpoint[] = [];
  #latest: Checkpoint;
  #rows = 0;
  #doubtfulRows = 0;

  constructor(sample: readonly TextRow[], width: number, statedMark: DecimalMark | undefined) {
    const marks = Array.from({ length: width }, (_, position) => chooseMark(sample, position, statedMark));
    this.positions = marks.flatMap((mark, position) => (mark ? [position] : []));
    this.#marks = marks.filter((mark) => mark !== undefined);
    this.values = new Float64Array(this.positions.length);
    this.#sums = this.values.slice();
    this.#doubtfulSums = this.values.slice();
    this.#latest = this.startGroup(0);
  }

  /** Reads a row into `values`. Returns whether any value equals its column's sum since the last total. */
  readRow({ cells }: TextRow): boolean {
    let equalsSum = false;
    for (let column = 0; column < this.values.length; column++) {
      const text = cells[this.positions[column] ?? 0];
      const mark = this.#marks[column] ?? 'point';
      // `Number` is much faster than the full parser, which is needed only where `Number` fails.
      const quickValue = text && (mark === 'point' || !text.includes('.')) ? Number(text) : Number.NaN;
      const value = text && !Number.isFinite(quickValue) ? Number(parseValue(text, mark)) : quickValue;
      this.values[column] = value;
      equalsSum ||= this.#isSum(column, (this.#sums[column] ?? 0) - (this.#latest.sums[column] ?? 0), 0);
    }
    return equalsSum;
  }

  addDataRow(): void {
    this.#addTo(this.#sums);
    this.#rows++;
  }

  addDoubtfulRow(): void {
    this.#addTo(this.#doubtfulSums);
    this.#doubtfulRows++;
  }

  /** Whether one of `values` is the average of its column so far, to the places that it is written with. */
  hasAverage(): boolean {
    const isAverage = (value: number, column: number): boolean =>
      Math.abs(value - (this.#sums[column] ?? 0) / this.#rows) <= 0.51 * 10 ** -Math.min(countPlaces(value), 6);
    return this.#rows > 1 && this.values.some(isAverage);
  }

  /** Whether one of `values` is the number of data rows so far. */
  hasRowCount(): boolean {
    return this.#rows > 1 && this.values.includes(this.#rows);
  }

  /** Records that a group of rows may start at this index. */
  startGroup(index: number): Checkpoint {
    this.#latest = {
      index,
      rows: this.#rows,
      sums: this.#sums.slice(),
      doubtfulRows: this.#doubtfulRows,
      doubtfulSums: this.#doubtfulSums.slice(),
    };
    // The first checkpoint is always kept, for the grand total.
    this.#checkpoints.push(this.#latest);
    if (this.#checkpoints.length > MAX_CHECKPOINTS) this.#checkpoints.splice(1, 1);
    return this.#latest;
  }

  /** Finds the run of rows, ending at the current row, whose sums match the most of `values`. */
  findMatch(allowsRounding: boolean): SumMatch | undefined {
    const roundingUnits = this.values.map((value) => (allowsRounding ? 10 ** -countPlaces(value) : 0));
    let best: SumMatch | undefined;
    for (const checkpoint of this.#checkpoints.toReversed()) {
      for (const countsDoubtful of checkpoint.doubtfulRows < this.#doubtfulRows ? [false, true] : [false]) {
        const match = this.#matchSince(checkpoint, countsDoubtful, roundingUnits);
        if (match && match.positions.length > (best?.positions.length ?? 0)) best = match;
        if (best?.misses === 0) return best;
      }
    }
    return best;
  }

  /** `roundingUnits` has the unit to which each value may have been rounded, such as 0.01. */
  #matchSince(start: Checkpoint, countsDoubtful: boolean, roundingUnits: Float64Array): SumMatch | undefined {
    const rows = this.#rows - start.rows + (countsDoubtful ? this.#doubtfulRows - start.doubtfulRows : 0);
    const positions: number[] = [];
    let misses = 0;
    let digits = 0;
    for (let column = 0; column < this.values.length; column++) {
      const value = this.values[column] ?? 0;
      const doubtful = countsDoubtful ? (this.#doubtfulSums[column] ?? 0) - (start.doubtfulSums[column] ?? 0) : 0;
      const sum = (this.#sums[column] ?? 0) - (start.sums[column] ?? 0) + doubtful;
      const rounding = Math.min(((rows + 1) / 2) * (roundingUnits[column] ?? 0), Math.abs(value) * MAX_ROUNDING_SHARE);
      if (this.#isSum(column, sum, rows > 1 ? rounding : 0)) {
        positions.push(this.positions[column] ?? 0);
        digits += countDigits(value);
      } else if (value) {
        misses++;
      }
    }
    if (positions.length === 0) return undefined;
    const isStrong = rows > 1 && digits + Math.min(rows - 2, 2) >= 3;
    return { from: start.index, rows, positions, misses, isStrong, countsDoubtful };
  }

  /** A zero never counts as a sum, because it matches too often by chance. */
  #isSum(column: number, sum: number, tolerance: number): boolean {
    const value = this.values[column] ?? 0;
    const error = (Math.abs(this.#sums[column] ?? 0) + Math.abs(value)) * FLOATING_POINT_ERROR;
    return value !== 0 && Math.abs(value - sum) <= tolerance + error;
  }

  #addTo(sums: Float64Array): void {
    for (let column = 0; column < sums.length; column++) {
      sums[column] = (sums[column] ?? 0) + (this.values[column] || 0);
    }
  }
}
