import { ApiError } from '../../base/errors.ts';
import type { ReadOptions } from './options.ts';

export interface Place {
  /** Left out for the body of a request. */
  readonly file?: string | undefined;
  /** In text, the line on which the row starts. */
  readonly row?: number | undefined;
  readonly column?: string | undefined;
}

/** A value, and where it stands. */
export interface Sighting extends Place {
  readonly text: string;
}

const SHOWN_CHARACTERS = 40;

export function shown(text: string): string {
  return JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text);
}

/** `sales.csv, row 3, column amount: …` */
export function located({ file, row, column }: Place, message: string): string {
  const steps = [row === undefined ? '' : `row ${row}`, column === undefined ? '' : `column ${column}`];
  const within = steps.filter(Boolean).join(', ');
  const where = file ? [file, within].filter(Boolean).join(', ') : within.replace(/^./, (c) => c.toUpperCase());
  return where ? `${where}: ${message}` : message;
}

/** Both spellings of an option: `date_order=dmy or mdy (--date-order)`. */
export function setting(option: keyof ReadOptions, values: string): string {
  return `${option}=${values} (--${option.replaceAll('_', '-')})`;
}

/** `option` is the one that would settle it. */
export function badFile(place: Place, message: string, option?: keyof ReadOptions): ApiError {
  const { file, row, column } = place;
  return new ApiError('INVALID_FILE', located(place, message), { file, row, column, option });
}
