import { invalidFile } from './file-errors.ts';
import { ENCODING_ADVICE } from './input/encoding.ts';
import type { ReadOptions } from './options.ts';

/**
 * What a file itself says that a cell is. A JSON string is `text`, though many APIs write their amounts in strings. A
 * workbook's `text_cell` is more deliberate. A `number` has no thousands separator, so its decimal mark is not in doubt.
 */
export type CellKind = 'text' | 'text_cell' | 'number';

export interface TextRow {
  /** The line on which it starts, from 1. */
  readonly line: number;
  /** Cleaned. An empty one has no value. */
  readonly cells: string[];
  /** The kind of each cell, where the file marks it. Delimited text marks none. */
  readonly kinds?: readonly (CellKind | undefined)[];
}

/** Takes over a row with too few values, and the error that would otherwise be thrown for it. */
export type ShortRowHandler = (row: TextRow, fault: Error) => void;

/** A text file as rows. It is read twice: once to find the types, and once to convert. */
export interface TextTable {
  readonly label: string | undefined;
  /** The name of each cell's column. In JSON Lines it grows as rows are read, and earlier rows are shorter. */
  readonly names: readonly string[];
  /** Columns that have no heading. They are dropped unless they hold a value. */
  readonly unnamed: ReadonlySet<string>;
  /** Undefined for JSON Lines. */
  readonly delimiter: string | undefined;
  /** `onRead` is told of the bytes that each batch took. */
  rows(onRead: (bytes: number) => void, onShortRow?: ShortRowHandler): AsyncIterable<readonly TextRow[]>;
}

const NEEDS_CARE = /[\u0300-\uffff\0\r]/;
/** No language has such a run, and composing it takes time by the square of its length. */
const ENDLESS_ACCENTS = /\p{M}{32}/u;

/** Two spellings of one text would be two groups in a result, so padding goes and accents are composed. */
export function cleanCell(text: string): string {
  if (!NEEDS_CARE.test(text)) return text.trim();
  const trimmed = text.replaceAll('\0', '').replace(/\r\n?/g, '\n').trim();
  return trimmed.length > 256 && ENDLESS_ACCENTS.test(trimmed) ? trimmed : trimmed.normalize('NFC');
}

/** The option `decimal` is about numbers that are written as text. A file's own number must keep its value under it. */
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
  const place = { file: table.label, row: line, column: table.names[position] };
  throw invalidFile(place, `This is not valid ${encoding.toUpperCase()}. ${ENCODING_ADVICE}`, 'encoding');
}
