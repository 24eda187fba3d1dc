// Finds totals that stand above the rows they sum, as in a pivot table. Such a table is an outline from its first row to
// its last: a heading, the rows that add up to it, and then the next heading.

import type { TextRow } from '../rows.ts';
import { countDigits, FLOATING_POINT_ERROR, type RunningSums } from './running-sums.ts';
import { stripTotalWords } from './total-labels.ts';
import type { Certainty, SummaryRow } from './totals-finder.ts';

/** The numbers of levels of headings that are tried, deepest first. */
const DEPTHS = [4, 3, 2, 1];
const MAX_COLUMNS_TRIED = 6;
/** An outline is given up after this many rows without a heading that sums several of them. */
const MAX_ROWS_WITHOUT_SUM = 10_000;
/** Sums with this many significant digits between them are unlikely to be chance. */
const CONVINCING_DIGITS = 3;

interface OpenGroup {
  readonly total: number;
  sum: number;
  members: number;
}

/** The totals of an outline, and the index of the last row that any of them sums. */
export interface LeadingTotals {
  readonly headings: SummaryRow[];
  readonly lastMember: number;
}

const isSame = (value: number, sum: number): boolean => Math.abs(value - sum) <= Math.abs(sum) * FLOATING_POINT_ERROR;

/** Tries to read one column of numbers as an outline with a given number of levels of headings. */
class Outline {
  readonly #headings: Omit<SummaryRow, 'certainty'>[] = [];
  readonly #open: OpenGroup[] = [];
  /** The columns that every heading leaves empty, and that every other row fills. */
  #gaps: number[];
  #grandTotal = 0;
  /** How many headings sum several rows, and how many significant digits those headings have. */
  #sums = 0;
  #digits = 0;
  #rowsWithoutSum = 0;
  #lastMember = 0;
  #hasRecordBeside = false;

  /** `positionsBeside` has the columns of numbers that an empty column parts from this one. */
  constructor(
    readonly column: number,
    readonly depth: number,
    readonly positionsBeside: readonly number[],
    width: number,
  ) {
    this.#gaps = Array.from({ length: width }, (_, position) => position);
  }

  get isHopeless(): boolean {
    return this.#rowsWithoutSum > MAX_ROWS_WITHOUT_SUM;
  }

  addRow({ line, cells }: TextRow, index: number, value: number | undefined): void {
    this.#rowsWithoutSum++;
    if (!value) return;
    const isHeading = this.#open.length < this.depth;
    this.#gaps = this.#gaps.filter((position) => !cells[position] === isHeading);
    if (isHeading) {
      const position = cells.findIndex(Boolean);
      this.#headings.push({ index, line, position, text: cells[position] ?? '' });
      this.#open.push({ total: value, sum: 0, members: 0 });
      this.#hasRecordBeside ||= this.positionsBeside.some((beside) => cells[beside]);
    } else {
      this.#lastMember = index;
      this.#addMember(value);
    }
  }

  /** Returns the headings, if the whole table has turned out to be this outline. */
  finish(): LeadingTotals | undefined {
    const [last, deeper] = this.#open;
    const endsWithGrandTotal = last?.members === 0 && !deeper && isSame(last.total, this.#grandTotal);
    if (last && !endsWithGrandTotal) return undefined;
    const certainty = this.#judge(endsWithGrandTotal);
    return (
      certainty && {
        headings: this.#headings.map((heading) => ({ ...heading, certainty })),
        lastMember: this.#lastMember,
      }
    );
  }

  #addMember(value: number): void {
    const group = this.#open.at(-1);
    if (!group) {
      this.#grandTotal += value;
      return;
    }
    group.sum += value;
    group.members++;
    if (!isSame(group.total, group.sum)) return;
    if (group.members > 1) {
      this.#sums++;
      this.#digits += countDigits(group.total);
      this.#rowsWithoutSum = 0;
    }
    this.#open.pop();
    this.#addMember(group.total);
  }

  /** The sums alone are never enough to leave rows out, since an invoice may be followed by its payments. */
  #judge(endsWithGrandTotal: boolean): Certainty | undefined {
    const hasShape = this.#gaps.length > 0 && this.#headings.length > 1;
    // Without a sum of several rows, there are only pairs of equal amounts, as in a double-entry journal.
    if (this.#sums === 0) return hasShape ? 'possible' : undefined;
    const isConvincing = hasShape || this.#gaps.length > 1 || this.#sums > 1 || this.#digits >= CONVINCING_DIGITS;
    if (this.#hasRecordBeside) return isConvincing ? 'possible' : undefined;
    const hasTotalWord = (heading?: { text: string }): boolean => stripTotalWords(heading?.text ?? '') !== undefined;
    if (endsWithGrandTotal && hasTotalWord(this.#headings.at(-1))) return isConvincing ? 'sure' : 'possible';
    if (this.#gaps.length > 0) return isConvincing ? 'likely' : 'possible';
    if (!isConvincing) return undefined;
    return this.#sums > 1 && hasTotalWord(this.#headings[0]) ? 'likely' : 'possible';
  }
}

export class LeadingTotalsFinder {
  readonly #sums: RunningSums;
  #outlines: Outline[];

  constructor(sums: RunningSums, blocks: readonly number[]) {
    // Amounts tend to come after ids and other numbers, so the last columns are tried.
    const columns = [...sums.positions.keys()].slice(-MAX_COLUMNS_TRIED);
    const listBeside = (column: number): number[] =>
      sums.positions.filter((position) => blocks[position] !== blocks[sums.positions[column] ?? 0]);
    this.#sums = sums;
    this.#outlines = DEPTHS.flatMap((depth) =>
      columns.map((column) => new Outline(column, depth, listBeside(column), blocks.length)),
    );
  }

  /** Adds the row that the running sums have just read. */
  addRow(row: TextRow, index: number): void {
    if (this.#outlines.length === 0) return;
    for (const outline of this.#outlines) outline.addRow(row, index, this.#sums.values[outline.column]);
    this.#outlines = this.#outlines.filter(({ isHopeless }) => !isHopeless);
  }

  finish(): LeadingTotals | undefined {
    return this.#outlines.map((outline) => outline.finish()).find(Boolean);
  }
}
