import { MAX_ROW_CHARACTERS } from '../../limits.ts';
import { cleanCell, needsOnlyTrimming, type TextRow } from '../rows.ts';

const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;

/** An error in a row's quoting. `position` is the index of the cell. */
export class SplitError extends Error {
  constructor(
    message: string,
    readonly line: number,
    readonly position: number,
  ) {
    super(message);
  }
}

/**
 * Splits delimited text into rows, as it arrives. Beyond RFC 4180 it takes any mix of line ends, spaces around a quoted
 * value, and quotes inside an unquoted one. Rows without a value are left out.
 */
export class RowSplitter {
  readonly #delimiter: number;
  #rest = '';
  #line = 1;

  constructor(delimiter: string) {
    this.#delimiter = delimiter.charCodeAt(0);
  }

  /** Adds the rows that `chunk` completes to `rows`. After a SplitError, `rows` holds the rows before the bad one. */
  split(chunk: string, isLast: boolean, rows: TextRow[]): void {
    const text = this.#rest + chunk + (isLast ? '\n' : '');
    // One look at the whole chunk is much faster than one at each cell.
    const isPlain = needsOnlyTrimming(text);
    let start = 0;
    while (start < text.length) {
      const cells: string[] = [];
      const line = this.#line;
      const end = this.#readRow(text, start, cells, isPlain);
      if (end < 0) {
        if (!isLast && text.length - start <= MAX_ROW_CHARACTERS) break;
        const problem = isLast
          ? 'A quote opens here and never closes.'
          : 'The row is over 1 MB, or a quote never closes.';
        throw new SplitError(problem, line, cells.length);
      }
      if (cells.some(Boolean)) rows.push({ line, cells });
      start = end;
    }
    this.#rest = text.slice(start);
  }

  /**
   * Reads one row into `cells`. Returns the index at which the next row starts, or -1 if the text ends within this row.
   */
  #readRow(text: string, start: number, cells: string[], isPlain: boolean): number {
    const delimiter = this.#delimiter;
    let lines = 1;
    for (let index = start; ; index++) {
      while (text.charCodeAt(index) === SPACE) index++;
      let value: string;
      if (text.charCodeAt(index) === QUOTE) {
        let closingQuote = text.indexOf('"', index + 1);
        while (closingQuote >= 0 && text.charCodeAt(closingQuote + 1) === QUOTE) {
          closingQuote = text.indexOf('"', closingQuote + 2);
        }
        if (closingQuote < 0) return -1;
        value = text.slice(index + 1, closingQuote).replaceAll('""', '"');
        lines += value.match(/\r\n?|\n/g)?.length ?? 0;
        index = closingQuote + 1;
        while (text.charCodeAt(index) === SPACE) index++;
      } else {
        const valueStart = index;
        for (; index < text.length; index++) {
          const code = text.charCodeAt(index);
          if (code === delimiter || code === LF || code === CR) break;
        }
        value = text.slice(valueStart, index);
      }
      const next = text.charCodeAt(index);
      // A row that ends in a CR at the end of the text is not complete yet, as the next chunk may start with an LF.
      if (index >= text.length || (next === CR && index + 1 === text.length)) return -1;
      if (next !== delimiter && next !== LF && next !== CR) {
        const problem = 'Text follows the closing quote. Inside a quoted value, write a quote twice.';
        throw new SplitError(problem, this.#line, cells.length);
      }
      cells.push(isPlain && lines === 1 ? value.trim() : cleanCell(value));
      if (next === delimiter) continue;
      this.#line += lines;
      return index + (next === CR && text.charCodeAt(index + 1) === LF ? 2 : 1);
    }
  }
}
