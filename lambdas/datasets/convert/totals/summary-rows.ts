// The stage that keeps totals, subtotals and footers out of a table, whichever format it was read from.
import { type FileLocation, formatOption, invalidFile, prefixLocation, quoteValue } from '../file-errors.ts';
import type { ReadOptions } from '../options.ts';
import type { TextRow, TextTable } from '../rows.ts';
import { hasShapeOfFooter, judgeFooter } from './footers.ts';
import { type Certainty, type SummaryRow, TotalsFinder } from './totals-finder.ts';

/** The first rows tell which columns hold numbers. */
const SAMPLE_ROWS = 500;
/** The last rows are held back until the table ends, as they may be its footer. */
const TAIL_ROWS = 40;
const MAX_DERIVED_ROWS = 5;
const LINES_LISTED = 10;

/** The table without the rows at these indexes. */
function omitRows(table: TextTable, omitted: ReadonlySet<number>): TextTable {
  return {
    ...table,
    async *rows(onRead) {
      let index = 0;
      // The first reading has refused every short row that is not omitted.
      for await (const rows of table.rows(onRead, () => {})) yield rows.filter(() => !omitted.has(index++));
    },
  };
}

/** ` So do rows 5, 9 and 12 more.` */
function listOthers([, ...others]: readonly SummaryRow[]): string {
  if (others.length === 0) return '';
  const lines = others.slice(0, LINES_LISTED).map(({ line }) => line);
  const more = others.length > LINES_LISTED ? ` and ${others.length - LINES_LISTED} more` : '';
  return ` So ${others.length === 1 ? 'does row' : 'do rows'} ${lines.join(', ')}${more}.`;
}

/** Watches the first reading of a table, and then says which of its rows are data. */
export class SummaryRowFilter {
  readonly #table: TextTable;
  readonly #options: ReadOptions;
  /** Why each of the latest rows with too few values would be refused, by its line. A footer may be that short. */
  readonly #shortRows = new Map<number, Error>();
  #waiting: TextRow[] = [];
  #passed = 0;
  #totals: TotalsFinder | undefined;

  constructor(table: TextTable, options: ReadOptions) {
    this.#table = table;
    this.#options = options;
  }

  /** The same table, for the first reading. */
  watch(): TextTable {
    if (this.#options.totals_row === 'keep') return this.#table;
    return { ...this.#table, rows: (onRead) => this.#readAndWatch(onRead) };
  }

  /** Gives the table without its totals and footer, or the very same table if it has none. */
  omitSummaryRows(notes: Set<string>): TextTable {
    const { totals_row } = this.#options;
    if (totals_row === 'keep') return this.#table;
    const { totals, footer } = this.#finish();
    const sure = totals.filter(({ certainty }) => certainty === 'sure');
    if (sure[0] && totals_row === undefined) {
      const fault = `${quoteValue(sure[0].text)} looks like a row of totals, which would count its rows twice.`;
      const advice = `Set ${formatOption('totals_row', 'skip or keep')}.`;
      throw invalidFile(this.#locate(sure[0]), `${fault}${listOthers(sure)} ${advice}`, 'totals_row');
    }
    const omitted = [...this.#report(totals, 'a row of totals', notes), ...this.#report(footer, 'a footer', notes)];
    for (const { line } of omitted) this.#shortRows.delete(line);
    for (const fault of this.#shortRows.values()) throw fault;
    return omitted.length === 0 ? this.#table : omitRows(this.#table, new Set(omitted.map(({ index }) => index)));
  }

  async *#readAndWatch(onRead: (bytes: number) => void): AsyncGenerator<readonly TextRow[]> {
    for await (const rows of this.#table.rows(onRead, ({ line }, fault) => this.#shortRows.set(line, fault))) {
      this.#waiting = this.#waiting.concat(rows);
      if (this.#waiting.length > SAMPLE_ROWS) this.#passAllButTail();
      yield rows;
    }
  }

  #passAllButTail(): TotalsFinder {
    this.#totals ??= new TotalsFinder(this.#waiting.slice(0, SAMPLE_ROWS), this.#table.names.length, this.#options);
    const tail = this.#waiting.splice(-TAIL_ROWS);
    for (const [line, fault] of this.#shortRows) if (line < (tail[0]?.line ?? 0)) throw fault;
    for (const row of this.#waiting) this.#totals.addRow(row, false);
    this.#passed += this.#waiting.length;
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
    for (const [at, row] of tail.entries()) {
      const certainty = at > lastOfBody ? judgeFooter(row, tail.slice(0, at), totals) : undefined;
      if (certainty) {
        footer = this.#findInTail(at, tail.length, certainty);
        break;
      }
      totals.addRow(row, true);
    }
    const found = totals.finish();
    // A few rows below the only total are often worked out from it, as a tax and a gross amount are.
    const [only, another] = found;
    const start = only?.certainty === 'sure' && only.index > 0 && !another ? only.index + 1 - this.#passed : -1;
    const end = tail.length - footer.length;
    const derived = start > 0 && end - start <= MAX_DERIVED_ROWS ? this.#findInTail(start, end, 'possible') : [];
    return { totals: found, footer: [...derived, ...footer] };
  }

  #findInTail(start: number, end: number, certainty: Certainty): SummaryRow[] {
    return this.#waiting.slice(start, end).map(({ line, cells }, offset) => {
      const position = cells.findIndex(Boolean);
      return { index: this.#passed + start + offset, line, position, text: cells[position] ?? '', certainty };
    });
  }

  /** Notes what becomes of each finding, and gives those that are left out. */
  #report(findings: readonly SummaryRow[], kind: string, notes: Set<string>): SummaryRow[] {
    const likely = findings.filter(({ certainty }) => certainty === 'likely');
    const isSkipping = this.#options.totals_row === 'skip';
    const omitted = findings.filter(({ certainty }) => certainty === 'sure' || (isSkipping && certainty === 'likely'));
    const note = (rows: readonly SummaryRow[], outcome: string): void => {
      const [first] = rows;
      if (!first) return;
      notes.add(
        prefixLocation(
          this.#locate(first),
          `${quoteValue(first.text)} looks like ${kind}.${listOthers(rows)} ${outcome}`,
        ),
      );
    };
    note(omitted, `Left out. To load every row, set ${formatOption('totals_row', 'keep')}.`);
    note(
      isSkipping ? [] : likely,
      `Loaded as data. To leave such rows out, set ${formatOption('totals_row', 'skip')}.`,
    );
    note(
      findings.filter(({ certainty }) => certainty === 'possible'),
      `Loaded as data, as that is too unsure for ${formatOption('totals_row', 'skip')}. If it is no data, remove it.`,
    );
    return omitted;
  }

  #locate({ line, position }: SummaryRow): FileLocation {
    return { file: this.#table.label, row: line, column: this.#table.names[position] };
  }
}
