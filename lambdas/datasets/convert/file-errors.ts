// Builds the errors and notes about a file. Each says where the problem is, and which option would resolve it.
import { ApiError } from '../../base/errors.ts';
import type { ReadOptions } from './options.ts';

export interface FileLocation {
  /** The file's label. A request's body has none. */
  readonly file?: string | undefined;
  /** In a text file, this is the line on which the row starts. */
  readonly row?: number | undefined;
  readonly column?: string | undefined;
}

/** A cell's text and its location. */
export interface LocatedValue extends FileLocation {
  readonly text: string;
}

const SHOWN_CHARACTERS = 40;

export function quoteValue(text: string): string {
  return JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text);
}

/** Puts a location in front of a message, as in `sales.csv, row 3, column amount: …`. */
export function prefixLocation({ file, row, column }: FileLocation, message: string): string {
  const steps = [row === undefined ? '' : `row ${row}`, column === undefined ? '' : `column ${column}`];
  const within = steps.filter(Boolean).join(', ');
  const where = file
    ? [file, within].filter(Boolean).join(', ')
    : within.replace(/^./, (letter) => letter.toUpperCase());
  return where ? `${where}: ${message}` : message;
}

/** Formats an option as both a query parameter and a flag, as in `date_order=dmy or mdy (--date-order)`. */
export function formatOption(option: keyof ReadOptions, values: string): string {
  return `${option}=${values} (--${option.replaceAll('_', '-')})`;
}

/** Creates an INVALID_FILE error. `option` names the option that would resolve the problem. */
export function invalidFile(location: FileLocation, message: string, option?: keyof ReadOptions): ApiError {
  const { file, row, column } = location;
  return new ApiError('INVALID_FILE', prefixLocation(location, message), { file, row, column, option });
}
