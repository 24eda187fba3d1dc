import { invalidFile } from './file-errors.ts';
import { ENCODING_ADVICE } from './input/encoding.ts';
import type { ReadOptions } from './options.ts';

/**
 * The type that a file itself gives a cell. A JSON string is `text`, which is weak evidence, since many APIs write
 * amounts as strings. A workbook's `text_cell` is more deliberate. A `number` has no thousands separator, so its
 * decimal mark is never in doubt.
 */
export type CellKind = 'text' | 'text_cell' | 'number';

export interface TextRow {
  /** The line on which the row starts, from 1. */
  readonly line: number;
  /** The cells, after `cleanCell`. An empty string means no value. */
  readonly cells: string[];
  /** The kind of each cell, where the file marks it. Delimited text marks none. */
  readonly kinds?: readonly (CellKind | undefined)[];
  /** The positions of a workbook's cells whose formula sums up other rows of their column. */
  readonly totalFormulas?: readonly number[];
}

/** Receives a row with too few values, and the error that would otherwise be thrown for it. */
export type ShortRowHandler = (row: TextRow, error: Error) => void;

/** A file as rows of text. It is read twice: once to infer the types, and once to convert the values. */
export interface TextTable {
  readonly label: string | undefined;
  /** The name of each cell's column. In JSON Lines it grows as rows are read, and earlier rows are shorter. */
  readonly names: readonly string[];
  /** The headings as they were written, in a delimited file or a sheet. */
  readonly headings?: readonly string[];
  /** Columns that have no heading. They are dropped unless they hold a value. */
  readonly unnamed: ReadonlySet<string>;
  /** The delimiter is undefined for JSON. */
  readonly delimiter: string | undefined;
  /** Reads the rows in batches. `onRead` is called with the number of bytes that each batch took. */
  rows(onRead: (bytes: number) => void, onShortRow?: ShortRowHandler): AsyncIterable<readonly TextRow[]>;
}

const NEEDS_NORMALIZING = /[\u0300-\uffff\0\r]/;
/** No language has this many accents in a row, and composing them takes quadratic time. */
const ENDLESS_ACCENTS = /\p{M}{32}/u;

/** Whether `cleanCell` would do no more than trim any part of this text that lies within one line. */
export const needsOnlyTrimming = (text: string): boolean => !/[\u0300-\uffff\0]/.test(text);

/** Trims a cell and composes its accents, since two spellings of one text would be two groups in a query's result. */
export function cleanCell(text: string): string {
  if (!NEEDS_NORMALIZING.test(text)) return text.trim();
  const trimmed = text.replaceAll('\0', '').replace(/\r\n?/g, '\n').trim();
  return trimmed.length > 256 && ENDLESS_ACCENTS.test(trimmed) ? trimmed : trimmed.normalize('NFC');
}

/**
 * Rewrites a number from JSON or a workbook with the mark that the option `decimal` names, so that it keeps its value.
 */
export function applyDecimalMark(number: string, { decimal }: ReadOptions): string {
  return decimal === 'comma' ? number.replace('.', ',') : number;
}

export function checkDecoded(
  { line, cells }: TextRow,
  table: Pick<TextTable, 'label' | 'names'>,
  encoding: string,
): void {
  const position = cells.findIndex((cell) => !cell.isWellFormed());
  if (position < 0) return;
  const location = { file: table.label, row: line, column: table.names[position] };
  throw invalidFile(location, `This is not valid ${encoding.toUpperCase()}. ${ENCODING_ADVICE}`, 'encoding');
}
