import { MAX_COLUMNS } from '../limits.ts';
import { toDistinctNames } from './column-names.ts';
import { type FileLocation, invalidFile, quoteValue } from './file-errors.ts';

/** The names of a file's columns, in their order. Two headings that come to one name are refused. */
export function nameColumns(headings: readonly string[], place: FileLocation): string[] {
  checkColumnCount(headings.length, place);
  const names = toDistinctNames(headings);
  for (const [position, name] of names.entries()) {
    const first = names.indexOf(name);
    if (first === position) continue;
    const both = [first, position].map((each) => quoteValue(headings[each] ?? '')).join(' and ');
    throw invalidFile({ ...place, column: name }, `Two columns, ${both}, would have this name. Rename one.`);
  }
  return names;
}

export function checkColumnCount(columns: number, place: FileLocation): void {
  if (columns > MAX_COLUMNS) throw invalidFile(place, `There are more columns than the limit of ${MAX_COLUMNS}.`);
}

/** Holds a file to the columns of the table, or of the load's first file. Their order does not matter. */
export function checkSameColumns(names: readonly string[], expected: readonly string[], place: FileLocation): void {
  const extra = names.find((name) => !expected.includes(name));
  if (extra)
    throw invalidFile({ ...place, column: extra }, `The table has no such column. It has ${expected.join(', ')}.`);
  const missing = expected.find((name) => !names.includes(name));
  if (missing) throw invalidFile({ ...place, column: missing }, 'The table has this column, and the file lacks it.');
}
