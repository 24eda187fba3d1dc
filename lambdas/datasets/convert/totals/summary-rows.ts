// Keeps totals, subtotals and footers out of a table, whichever format it was read from.
import { type FileLocation, formatOption, invalidFile, prefixLocation, quoteValue } from '../file-errors.ts';
import type { ReadOptions } from '../options.ts';
import type { TextRow, TextTable } from '../rows.ts';
import { countRowsApart, hasShapeOfFooter, judgeFooter, mayBeRecord } from './footers.ts';
import { type Certainty, mergeSummaryRows, type SummaryRow, TotalsFinder } from './totals-finder.ts';

/** The first rows tell which columns hold numbers. */
const SAMPLE_ROWS = 500;
/** The last rows are held back until the table ends, as they may be its footer. */
const TAIL_ROWS = 40;
const MAX_DERIVED_ROWS = 5;
const LINES_LISTED = 10;

/** Returns the table without the rows at the given indexes. */
function omitRows(table: TextTable, omitted: ReadonlySet<number>): TextTable {
  return {
    ...table,
    async *rows(onRead) {
      let index = 0;
      // Short rows are ignored here, because the first pass has already refused every one that is not omitted.
      for await (const rows of table.rows(onRead, () => {})) yield rows.filter(() => !omitted.has(index++));
    },
  };
}

/** Describes every row but the first, as in ` So do rows 5, 9 and 12 more.` */
function describeOtherRows([, ...others]: readonly SummaryRow[]): string {
  if (others.length === 0) return '';
  const lines = others.slice(0, LINES_LISTED).map(({ line }) => line);
  const more = others.length > LINES_LISTED ? ` and ${others.length - LINES_LISTED} more` : '';
  return ` So ${others.length === 1 ? 'does row' : 'do rows'} ${lines.join(', ')}${more}.`;
}

/** Watches the first pass over a table, and then decides which of its rows are data. */
export class SummaryRowFilter {
  readonly #table: TextTable;
  readonly #options: ReadOptions;
  /** The errors for recent rows with too few values, by line. They are held back, since a footer may be that short. */
  readonly #shortRows = new Map<number, Error>();
  #waiting: TextRow[] = [];
  #passedCount = 0;
  #totals: TotalsFinder | undefined;

  constructor(table: TextTable, options: ReadOptions) {
    this.#table = table;
    this.#options = options;
  }

  /** Returns the table to read in the first pass. It has the same rows, and shows each to this filter. */
  watch(): TextTable {
    if (this.#options.totals_row === 'keep') return this.#table;
    return { ...this.#table, rows: (onRead) => this.#readAndWatch(onRead) };
  }

  /** Returns the table without its totals and footer. If it has none, the very same object is returned. */
  omitSummaryRows(notes: Set<string>): TextTable {
    const { totals_row } = this.#options;
    if (totals_row === 'keep') return this.#table;
    const { totals, footer } = this.#finish();
    const sure = totals.filter(({ certainty }) => certainty === 'sure');
    if (sure[0] && totals_row === undefined) {
      const problem = `${quoteValue(sure[0].text)} looks like a row of totals, which would count its rows twice.`;
      const advice = `Set ${formatOption('totals_row', 'skip or keep')}.`;
      throw invalidFile(this.#locate(sure[0]), `${problem}${describeOtherRows(sure)} ${advice}`, 'totals_row');
    }
    const omitted = [...this.#report(totals, 'a row of totals', notes), ...this.#report(footer, 'a footer', notes)];
    for (const { line } of omitted) this.#shortRows.delete(line);
    const [shortRowError] = this.#shortRows.values();
    if (shortRowError) throw shortRowError;
    return omitted.length === 0 ? this.#table : omitRows(this.#table, new Set(omitted.map(({ index }) => index)));
  }

  async *#readAndWatch(onRead: (bytes: number) => void): AsyncGenerator<readonly TextRow[]> {
    const holdBackError = ({ line }: TextRow, error: Error) => this.#shortRows.set(line, error);
    for await (const rows of this.#table.rows(onRead, holdBackError)) {
      this.#waiting = this.#waiting.concat(rows);
      if (this.#waiting.length > SAMPLE_ROWS) this.#passAllButTail();
      yield rows;
    }
  }

  /** Passes the waiting rows to the totals finder, except for the last ones, which may be a footer. */
  #passAllButTail(): TotalsFinder {
    this.#totals ??= new TotalsFinder(this.#waiting.slice(0, SAMPLE_ROWS), this.#table.names.length, this.#options);
    const tail = this.#waiting.splice(-TAIL_ROWS);
    for (const [line, error] of this.#shortRows) {
      if (line < (tail[0]?.line ?? 0)) throw error;
    }
    for (const row of this.#waiting) this.#totals.addRow(row, false);
    this.#passedCount += this.#waiting.length;
    this.#waiting = tail;
    return this.#totals;
  }

  #finish(): { totals: SummaryRow[]; footer: SummaryRow[] } {
    const totals = this.#passAllButTail();
    const tail = this.#waiting;
    const { names, delimiter } = this.#table;
    // JSON has no place for a footer, and its objects often leave keys out.
    const mayHaveFooter = delimiter !== undefined && names.length > 1;
    const lastOfBody = tail.findLastIndex((row) => !mayHaveFooter || !hasShapeOfFooter(row, names.length));
    let footer: SummaryRow[] = [];
    for (const [index, row] of tail.entries()) {
      const certainty = index > lastOfBody ? judgeFooter(row, tail.slice(0, index), totals) : undefined;
      if (certainty) {
        const body = tail.slice(0, index);
        footer = tail.slice(index).flatMap((footerRow, offset) => {
          const at = index + offset;
          return this.#markTailRows(at, at + 1, mayBeRecord(footerRow, body) ? 'possible' : certainty);
        });
        break;
      }
      totals.addRow(row, true);
    }
    const totalRows = totals.finish();
    // A few rows below a table's only total are often derived from it, such as a tax and a gross amount.
    const [firstTotal, secondTotal] = totalRows;
    const start =
      firstTotal?.certainty === 'sure' && firstTotal.index > 0 && !secondTotal
        ? firstTotal.index + 1 - this.#passedCount
        : -1;
    const end = tail.length - footer.length;
    const derived = start > 0 && end - start <= MAX_DERIVED_ROWS ? this.#markTailRows(start, end, 'possible') : [];
    const apart = mayHaveFooter ? this.#markTailRows(end - countRowsApart(tail.slice(0, end)), end, 'possible') : [];
    const totalIndexes = new Set(totalRows.map(({ index }) => index));
    const others = mergeSummaryRows([...totals.statistics, ...derived, ...apart, ...footer]);
    return { totals: totalRows, footer: others.filter(({ index }) => !totalIndexes.has(index)) };
  }

  #markTailRows(start: number, end: number, certainty: Certainty): SummaryRow[] {
    return this.#waiting.slice(start, end).map(({ line, cells }, offset) => {
      const position = cells.findIndex(Boolean);
      return { index: this.#passedCount + start + offset, line, position, text: cells[position] ?? '', certainty };
    });
  }

  /** Adds notes that say what happens to the summary rows, and returns the rows that are left out. */
  #report(summaryRows: readonly SummaryRow[], kind: string, notes: Set<string>): SummaryRow[] {
    const likely = summaryRows.filter(({ certainty }) => certainty === 'likely');
    const isSkipping = this.#options.totals_row === 'skip';
    const omitted = summaryRows.filter(
      ({ certainty }) => certainty === 'sure' || (isSkipping && certainty === 'likely'),
    );
    const note = (rows: readonly SummaryRow[], outcome: string): void => {
      const [first] = rows;
      if (!first) return;
      notes.add(
        prefixLocation(
          this.#locate(first),
          `${quoteValue(first.text)} looks like ${kind}.${describeOtherRows(rows)} ${outcome}`,
        ),
      );
    };
    note(omitted, `Left out. To load every row, set ${formatOption('totals_row', 'keep')}.`);
    note(
      isSkipping ? [] : likely,
      `Loaded as data. To leave such rows out, set ${formatOption('totals_row', 'skip')}.`,
    );
    note(
      summaryRows.filter(({ certainty }) => certainty === 'possible'),
      `Loaded as data, as that is too unsure for ${formatOption('totals_row', 'skip')}. If it is no data, remove it.`,
    );
    return omitted;
  }

  #locate({ line, position }: SummaryRow): FileLocation {
    return { file: this.#table.label, row: line, column: this.#table.names[position] };
  }
}
