import { MAX_COLUMNS } from '../limits.ts';
import { distinctNames } from './column-names.ts';
import { badFile, type Place, shown } from './faults.ts';

/** The names of a file's columns, in their order. Two headings that come to one name are refused. */
export function namesOf(headings: readonly string[], place: Place): string[] {
  checkWidth(headings.length, place);
  const names = distinctNames(headings);
  for (const [position, name] of names.entries()) {
    const first = names.indexOf(name);
    if (first === position) continue;
    const both = [first, position].map((each) => shown(headings[each] ?? '')).join(' and ');
    throw badFile({ ...place, column: name }, `Two columns, ${both}, would have this name. Rename one.`);
  }
  return names;
}

export function checkWidth(columns: number, place: Place): void {
  if (columns > MAX_COLUMNS) throw badFile(place, `There are more columns than the limit of ${MAX_COLUMNS}.`);
}

/** Holds a file to the columns of the table, or of the load's first file. Their order does not matter. */
export function checkSameColumns(names: readonly string[], expected: readonly string[], place: Place): void {
  const extra = names.find((name) => !expected.includes(name));
  if (extra) throw badFile({ ...place, column: extra }, `The table has no such column. It has ${expected.join(', ')}.`);
  const missing = expected.find((name) => !names.includes(name));
  if (missing) throw badFile({ ...place, column: missing }, 'The table has this column, and the file lacks it.');
}
