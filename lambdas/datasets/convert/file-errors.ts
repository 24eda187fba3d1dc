import { ApiError } from '../../base/errors.ts';
import type { ReadOptions } from './options.ts';

export interface FileLocation {
  /** Left out for the body of a request. */
  readonly file?: string | undefined;
  /** In text, the line on which the row starts. */
  readonly row?: number | undefined;
  readonly column?: string | undefined;
}

/** A value, and where it stands. */
export interface LocatedValue extends FileLocation {
  readonly text: string;
}

const SHOWN_CHARACTERS = 40;

export function quoteValue(text: string): string {
  return JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text);
}

/** `sales.csv, row 3, column amount: …` */
export function prefixLocation({ file, row, column }: FileLocation, message: string): string {
  const steps = [row === undefined ? '' : `row ${row}`, column === undefined ? '' : `column ${column}`];
  const within = steps.filter(Boolean).join(', ');
  const where = file ? [file, within].filter(Boolean).join(', ') : within.replace(/^./, (c) => c.toUpperCase());
  return where ? `${where}: ${message}` : message;
}

/** Both spellings of an option: `date_order=dmy or mdy (--date-order)`. */
export function formatOption(option: keyof ReadOptions, values: string): string {
  return `${option}=${values} (--${option.replaceAll('_', '-')})`;
}

/** `option` is the one that would settle it. */
export function invalidFile(place: FileLocation, message: string, option?: keyof ReadOptions): ApiError {
  const { file, row, column } = place;
  return new ApiError('INVALID_FILE', prefixLocation(place, message), { file, row, column, option });
}
