import type { StoredColumnType } from '../../column-types.ts';
import { MAX_PRECISION } from '../../column-types.ts';
import type { DateOrder, DecimalMark } from '../options.ts';
import type { CellKind } from '../rows.ts';
import { parseAmount } from './amounts.ts';
import { parseLocalizedTime } from './localized-times.ts';
import { countNeededScale, countWholeDigits, fitsInteger, parsePlainNumber } from './numbers.ts';
import { parseDateTime } from './times.ts';

/** How one column of one file is written. */
export interface ColumnNotation {
  readonly decimalMark: DecimalMark;
  readonly dateOrder: DateOrder;
  /** Whether an option or the model says what the column holds. Only then is `007` a number, or `45322` a date. */
  readonly isKnown: boolean;
}

const NULL_PLACEHOLDERS = new Set([
  'null',
  'n/a',
  'na',
  '#n/a',
  'nan',
  'nat',
  'none',
  '<na>',
  '\\n',
  '-',
  '--',
  '–',
  '—',
]);
const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, 'true'] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, 'false'] as const),
]);

const isDigit = (character: string): boolean => character >= '0' && character <= '9';

/** Whether a cell stands for a missing value. This does not apply to text columns, where `NA` may be Namibia. */
export function isNullPlaceholder(text: string): boolean {
  // No placeholder starts with a digit, and most short cells do.
  return text.length <= 4 && !isDigit(text.charAt(0)) && NULL_PLACEHOLDERS.has(text.toLowerCase());
}

/** Timestamps are cut to milliseconds. Athena would round 23:59:59.9999 into the next day, and DuckDB would not. */
export const TIMESTAMP_LENGTH: number = '2024-01-31T23:59:59.999'.length;

/**
 * Converts a cell to a field of the CSV that DuckDB reads. Returns undefined if the type cannot hold the value exactly.
 */
export type CellConverter = (text: string, kind: CellKind | undefined) => string | undefined;

export function createCellConverter(column: StoredColumnType, notation: ColumnNotation): CellConverter {
  const convert = createTextConverter(column, notation);
  if (notation.decimalMark === 'point' || column.type === 'text') return convert;
  // In a number from JSON or a workbook the point is the decimal mark, even in a column whose texts use a decimal
  // comma.
  return (text, kind) => convert(kind === 'number' ? text.replace('.', ',') : text);
}

function createTextConverter(column: StoredColumnType, notation: ColumnNotation): (text: string) => string | undefined {
  const { type, precision = MAX_PRECISION, scale = 0 } = column;
  const { decimalMark, dateOrder, isKnown } = notation;
  const toNumber = (text: string) =>
    parsePlainNumber(text, decimalMark) ?? parseAmount(text, decimalMark, isKnown)?.plain;
  const toTime = (text: string) =>
    parseDateTime(text, dateOrder) ?? parseLocalizedTime(text, dateOrder, isKnown)?.plain;
  const toNumberIf = (fits: (plain: string) => boolean) => (text: string) => {
    const plain = toNumber(text);
    return plain !== undefined && fits(plain) ? plain : undefined;
  };
  switch (type) {
    case 'integer':
      return (text) => {
        const plain = toNumber(text);
        if (plain === undefined || !fitsInteger(plain)) return undefined;
        return plain.includes('.') ? plain.slice(0, plain.indexOf('.')) : plain;
      };
    case 'decimal':
      return toNumberIf((plain) => countNeededScale(plain) <= scale && countWholeDigits(plain) <= precision - scale);
    case 'double':
      return toNumberIf((plain) => Number.isFinite(Number(plain)));
    case 'boolean':
      return (text) => BOOLEANS.get(text.toLowerCase());
    case 'date':
      return (text) => /^(.{10})(?:T00:00:00(?:\.0+)?)?$/.exec(toTime(text) ?? '')?.[1];
    case 'timestamp':
      return (text) => toTime(text)?.slice(0, TIMESTAMP_LENGTH);
    default:
      return (text) => `"${text.includes('"') ? text.replaceAll('"', '""') : text}"`;
  }
}
