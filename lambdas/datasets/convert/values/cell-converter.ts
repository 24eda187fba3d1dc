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

const NO_VALUE = new Set(['null', 'n/a', 'na', '#n/a', 'nan', 'nat', 'none', '<na>', '\\n', '-', '--', '–', '—']);
const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, 'true'] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, 'false'] as const),
]);

/** Only outside text columns: there, `NA` is Namibia. */
export function isNullPlaceholder(text: string): boolean {
  return text.length <= 4 && NO_VALUE.has(text.toLowerCase());
}

/** Athena rounds to milliseconds, which would move 23:59:59.9999 into the next day there and not in DuckDB. */
export const TIMESTAMP_LENGTH: number = '2024-01-31T23:59:59.999'.length;

export type CellConverter = (text: string, kind: CellKind | undefined) => string | undefined;

/** Gives a cell as a field of the CSV that DuckDB is fed, or undefined if the type cannot hold it exactly. */
export function createCellConverter(column: StoredColumnType, spelling: ColumnNotation): CellConverter {
  const convert = converterOfText(column, spelling);
  if (spelling.decimalMark === 'point' || column.type === 'text') return convert;
  // The point in a file's own number is a decimal mark, even among texts that are written with a decimal comma.
  return (text, kind) => convert(kind === 'number' ? text.replace('.', ',') : text);
}

function converterOfText(column: StoredColumnType, spelling: ColumnNotation): (text: string) => string | undefined {
  const { type, precision = MAX_PRECISION, scale = 0 } = column;
  const { decimalMark: mark, dateOrder: order, isKnown } = spelling;
  const number = (text: string) => parsePlainNumber(text, mark) ?? parseAmount(text, mark, isKnown)?.plain;
  const time = (text: string) => parseDateTime(text, order) ?? parseLocalizedTime(text, order, isKnown)?.plain;
  const numberIf = (fits: (plain: string) => boolean) => (text: string) => {
    const plain = number(text);
    return plain !== undefined && fits(plain) ? plain : undefined;
  };
  switch (type) {
    case 'integer':
      return (text) => {
        const plain = number(text);
        if (plain === undefined || !fitsInteger(plain)) return undefined;
        return plain.includes('.') ? plain.slice(0, plain.indexOf('.')) : plain;
      };
    case 'decimal':
      return numberIf((plain) => countNeededScale(plain) <= scale && countWholeDigits(plain) <= precision - scale);
    case 'double':
      return numberIf((plain) => Number.isFinite(Number(plain)));
    case 'boolean':
      return (text) => BOOLEANS.get(text.toLowerCase());
    case 'date':
      return (text) => /^(.{10})(?:T00:00:00(?:\.0+)?)?$/.exec(time(text) ?? '')?.[1];
    case 'timestamp':
      return (text) => time(text)?.slice(0, TIMESTAMP_LENGTH);
    default:
      return (text) => `"${text.includes('"') ? text.replaceAll('"', '""') : text}"`;
  }
}
