// Converts a workbook's cell to the text that a careful export would write: every digit, and dates in ISO form.
import { type CellKind, cleanCell } from '../../rows.ts';
import { type NumberFormat, PLAIN_NUMBER } from './number-formats.ts';
import type { Workbook } from './workbook.ts';

const DAY_MS = 86_400_000;
const EPOCH_1900 = Date.UTC(1899, 11, 30);
const EPOCH_1904 = Date.UTC(1904, 0, 1);
const END_OF_CALENDAR = Date.UTC(10_000, 0, 1);
const MAX_SERIAL = (END_OF_CALENDAR - EPOCH_1900) / DAY_MS;
/** Excel counts 29 February 1900, a day that did not exist, so the days before it are off by one. */
const FALSE_LEAP_DAY = 60;
/** Excel shows and compares this many digits. The rest are floating-point noise, as in 0.30000000000000004. */
const EXCEL_DIGITS = 15;
const STORED_NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

/** A cell as the sheet's XML has it. */
export interface StoredCell {
  /**
   * The cell's `t` attribute: `n` for a number, `s` a shared string, `str` or `inlineStr` text, `b` a boolean, `d` a
   * date, and `e` an error.
   */
  readonly type: string;
  readonly style: number;
  readonly hasFormula: boolean;
  /** Undefined if the cell has no value, as for a formula that was never calculated. */
  readonly value: string | undefined;
}

export interface CellValue {
  readonly text: string;
  readonly kind?: CellKind;
  /** The currency or other text that the cell's format shows beside the number. */
  readonly unit?: string | undefined;
  /** Whether the cell's formula sums up other rows of its column. */
  readonly isTotal?: boolean;
  /** Why the text cannot be relied on as the cell's value. */
  readonly problem?: 'error' | 'uncalculated' | 'placeholder' | 'damaged';
}

function formatDate(serial: number, showsClock: boolean, isDate1904: boolean): string | undefined {
  const exists = isDate1904 ? serial >= 0 : serial >= 1 && Math.floor(serial) !== FALSE_LEAP_DAY;
  const leapDayCorrection = serial < FALSE_LEAP_DAY ? DAY_MS : 0;
  const epoch = isDate1904 ? EPOCH_1904 : EPOCH_1900 + leapDayCorrection;
  const instant = epoch + Math.round(serial * DAY_MS);
  if (!exists || instant >= END_OF_CALENDAR) return undefined;
  const iso = new Date(instant).toISOString();
  if (!showsClock && instant % DAY_MS === 0) return iso.slice(0, 10);
  return iso.replace('T', ' ').replace(/(?:\.000)?Z$/, '');
}

/** Formats a number of days as a duration, such as `09:30:00`, or `36:00:00` for more than a day. */
function formatDuration(days: number): string {
  const milliseconds = Math.round(Math.abs(days) * DAY_MS);
  const hours = String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0');
  const rest = new Date(milliseconds % 3_600_000).toISOString().slice(13, 23).replace('.000', '');
  return `${days < 0 ? '-' : ''}${hours}${rest}`;
}

function formatTime(serial: number, { kind }: NumberFormat, isDate1904: boolean): string | undefined {
  if (kind === 'date' || kind === 'datetime') return formatDate(serial, kind === 'datetime', isDate1904);
  // A format may show only the time of a value that has a date too. A value of over a year is taken to be a date.
  if (kind === 'time' && serial > 366) return formatDate(serial, true, isDate1904);
  return kind === 'time' || kind === 'duration' ? formatDuration(serial) : undefined;
}

function readNumberCell(stored: string, format: NumberFormat, isDate1904: boolean): CellValue {
  const number = Number(stored);
  if (!STORED_NUMBER.test(stored) || !Number.isFinite(number)) return { text: '#NUM!', problem: 'error' };
  const time = Math.abs(number) < MAX_SERIAL ? formatTime(number, format, isDate1904) : undefined;
  if (time !== undefined) return { text: time };
  // Programs other than Excel write whole numbers of any length, such as ids, and those keep all their digits.
  const text = /^-?[1-9]\d*$/.test(stored) ? stored : String(Number(number.toPrecision(EXCEL_DIGITS)));
  if (format.kind === 'code' && /^\d+$/.test(text)) {
    return { text: text.padStart(format.digits, '0'), kind: 'text_cell' };
  }
  return { text, kind: 'number', unit: format.kind === 'number' ? format.unit : undefined };
}

export function readCell({ type, style, hasFormula, value }: StoredCell, workbook: Workbook): CellValue {
  const isText = type === 'str' || type === 'inlineStr';
  if (isText && value !== undefined) return { text: cleanCell(value), kind: 'text_cell' };
  const stored = value?.trim();
  if (!stored) return hasFormula ? { text: '=', problem: 'uncalculated' } : { text: '' };
  if (type === 'e') return { text: stored, problem: 'error' };
  if (type === 'b') return { text: String(stored === '1' || stored === 'true') };
  if (type === 'd') return { text: stored.replace(/T00:00:00(?:\.0+)?Z?$/, '') };
  if (type === 's') {
    const shared = workbook.strings[Number(stored)];
    return shared === undefined ? { text: stored, problem: 'damaged' } : { text: shared, kind: 'text_cell' };
  }
  const cell = readNumberCell(stored, workbook.formats[style] ?? PLAIN_NUMBER, workbook.isDate1904);
  return hasFormula && stored === '0' && workbook.awaitsCalculation ? { ...cell, problem: 'placeholder' } : cell;
}
