import { MAX_COLUMNS } from '../../limits.ts';
import { nameColumns } from '../column-checks.ts';
import { snakeCase } from '../column-names.ts';
import { type FileLocation, formatOption, invalidFile, prefixLocation } from '../file-errors.ts';
import type { ReadOptions } from '../options.ts';
import type { TextRow } from '../rows.ts';
import { looksLikeNumber, looksLikeNumberOrDate } from '../values/looks-like.ts';
import type { DelimitedLayout } from './sniff.ts';

/** The header of a delimited file or a sheet. Its `line` is 0 if the option `columns` supplied the headings. */
export interface TableHeader extends TextRow {
  readonly names: readonly string[];
  /** How many values a row must have: one for each column up to the last heading. */
  readonly width: number;
  /** The names that were made up for columns without a heading. */
  readonly unnamed: ReadonlySet<string>;
}

const DASHES = /^[-–—]*$/;
const NO_HEADER_ADVICE = `If the file has no header, set ${formatOption('header_row', '0')} and ${formatOption('columns', 'a,b,c')}.`;

/** `header_row=0` and `columns` make sense only together. */
export function checkHeaderOptions({ header_row, columns }: ReadOptions): void {
  if (header_row === 0 && !columns) {
    throw invalidFile({}, `A file without a header needs names. Set ${formatOption('columns', 'a,b,c')}.`, 'columns');
  }
  if (columns && header_row !== 0) {
    const advice = `Set ${formatOption('header_row', '0')} too, or leave the names out.`;
    throw invalidFile({}, `Only a file without a header takes the names of its columns. ${advice}`, 'header_row');
  }
}

/** Refuses a header that looks like data, because that row would be lost, and the columns would get nonsense names. */
function checkIsHeader({ line, cells }: TextRow, location: FileLocation, notes: Set<string>): void {
  const [first = ''] = cells;
  if (looksLikeNumber(first) || cells.some((cell) => /^-?\d+[.,]\d+$/.test(cell))) {
    const problem = "The first row holds numbers, where the columns' names belong.";
    const advice = `If it is the header, set ${formatOption('header_row', String(line))}.`;
    throw invalidFile(location, `${problem} ${NO_HEADER_ADVICE} ${advice}`, 'header_row');
  }
  if (cells.some(looksLikeNumberOrDate)) {
    notes.add(prefixLocation(location, `Taken for the header, though it holds numbers or dates. ${NO_HEADER_ADVICE}`));
  }
}

/** Checks the row that was found to be the header, and names the columns after it. */
export function readHeader(
  layout: Omit<DelimitedLayout, 'delimiter'>,
  label: string | undefined,
  options: ReadOptions,
  notes: Set<string>,
): TableHeader {
  const { header, titles, splitError } = layout;
  if (!header) {
    const row = splitError?.line ?? options.header_row;
    throw invalidFile({ file: label, row }, splitError?.message ?? 'There is no header, nor any other row.');
  }
  const location = { file: label, row: header.line || undefined };
  if (options.header_row === undefined) {
    checkIsHeader(header, location, notes);
    if (titles.length > 0) {
      const advice = `If it is not, set ${formatOption('header_row', 'N')}.`;
      notes.add(prefixLocation(location, `Taken for the header, and the rows above it left out. ${advice}`));
    }
  }
  const width = header.cells.findLastIndex(Boolean) + 1;
  // A spreadsheet may pad each row with thousands of empty cells.
  const names = nameColumns(header.cells.slice(0, Math.max(width, MAX_COLUMNS)), location);
  const unnamed = new Set(names.filter((_, position) => snakeCase(header.cells[position] ?? '') === ''));
  return { ...header, names, width, unnamed };
}

/** Whether a row only repeats the header, as in files that were concatenated, or is a line of dashes. */
export function isFillerRow({ cells }: TextRow, header: TableHeader): boolean {
  if (header.width < 2) return false;
  const repeatsHeader = header.cells.every((heading, position) => cells[position] === heading);
  return repeatsHeader || cells.every((cell) => DASHES.test(cell));
}
