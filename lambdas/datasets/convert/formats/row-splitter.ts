import { MAX_ROW_CHARACTERS } from '../../limits.ts';
import { cleanCell, type TextRow } from '../rows.ts';

const [LF, CR, SPACE, QUOTE] = [10, 13, 32, 34];

/** Bad quoting, at a cell counted from 0. */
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

  /** Adds the rows that `more` completes to `rows`. After a SplitError, it holds those before the fault. */
  split(more: string, isLast: boolean, rows: TextRow[]): void {
    const text = this.#rest + more + (isLast ? '\n' : '');
    let start = 0;
    while (start < text.length) {
      const cells: string[] = [];
      const line = this.#line;
      const end = this.#readRow(text, start, cells);
      if (end < 0) {
        if (!isLast && text.length - start <= MAX_ROW_CHARACTERS) break;
        const fault = isLast
          ? 'A quote opens here and never closes.'
          : 'The row is over 1 MB, or a quote never closes.';
        throw new SplitError(fault, line, cells.length);
      }
      if (cells.some(Boolean)) rows.push({ line, cells });
      start = end;
    }
    this.#rest = text.slice(start);
  }

  /** Gives the start of the next row, or -1 if the text ends within this one. */
  #readRow(text: string, start: number, cells: string[]): number {
    const delimiter = this.#delimiter;
    let lines = 1;
    for (let at = start; ; at++) {
      while (text.charCodeAt(at) === SPACE) at++;
      let value: string;
      if (text.charCodeAt(at) === QUOTE) {
        let close = text.indexOf('"', at + 1);
        while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) close = text.indexOf('"', close + 2);
        if (close < 0) return -1;
        value = text.slice(at + 1, close).replaceAll('""', '"');
        lines += value.match(/\r\n?|\n/g)?.length ?? 0;
        for (at = close + 1; text.charCodeAt(at) === SPACE; ) at++;
      } else {
        const from = at;
        for (; at < text.length; at++) {
          const code = text.charCodeAt(at);
          if (code === delimiter || code === LF || code === CR) break;
        }
        value = text.slice(from, at);
      }
      const next = text.charCodeAt(at);
      // An LF may yet follow a CR.
      if (at >= text.length || (next === CR && at + 1 === text.length)) return -1;
      if (next !== delimiter && next !== LF && next !== CR) {
        const fault = 'Text follows the closing quote. Inside a quoted value, write a quote twice.';
        throw new SplitError(fault, this.#line, cells.length);
      }
      cells.push(cleanCell(value));
      if (next === delimiter) continue;
      this.#line += lines;
      return at + (next === CR && text.charCodeAt(at + 1) === LF ? 2 : 1);
    }
  }
}
