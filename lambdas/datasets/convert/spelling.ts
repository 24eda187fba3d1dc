// Which way a column's numbers and dates are written. Its own values decide; failing that, the rest of its file does.
import type { ColumnType } from '../column-types.ts';
import type { Spelling } from './cells.ts';
import { badFile, setting, shown } from './faults.ts';
import type { DateOrder, DecimalMark } from './options.ts';
import type { ColumnProfile, Rivals } from './profile.ts';
import type { NumberTally, Tally, TimeTally } from './tally.ts';

export interface FileProfile {
  readonly delimiter: string | undefined;
  readonly columns: readonly ColumnProfile[];
}

/** The ways that some column of the file leaves no doubt about. */
function proven<Way>(all: readonly Rivals<Tally & { way: Way }>[]): Set<Way> {
  return new Set(all.flatMap(({ winner }) => (winner?.strays === 0 ? [winner.way] : [])));
}

/** Whether both another column and the delimiter speak for a decimal mark, so that taking it is no guess. */
export function isMarkOfFile(mark: DecimalMark, { delimiter, columns }: FileProfile): boolean {
  return delimiter === (mark === 'point' ? ',' : ';') && proven(columns.map(({ numbers }) => numbers)).has(mark);
}

function markOfFile({ delimiter, columns }: FileProfile, disputed: string): DecimalMark | undefined {
  const marks = proven(columns.map(({ numbers }) => numbers));
  if (marks.size > 1) return undefined;
  // Where commas part the fields, `"1,2"` may well be a list, and is too weak a reason to read `1.234` as thousands.
  if (marks.has('comma')) return delimiter === ',' || delimiter === undefined ? undefined : 'comma';
  // Semicolons are what a spreadsheet writes where the comma is the decimal mark, so there the point needs more proof.
  const signs = [marks.has('point'), disputed.includes('.'), delimiter !== ';'];
  return signs.filter(Boolean).length >= 2 ? 'point' : undefined;
}

function orderOfFile({ columns }: FileProfile, disputed: string): DateOrder | undefined {
  const [order, ...others] = proven(columns.map(({ times }) => times));
  if (others.length > 0) return undefined;
  // No country writes the month first with dots.
  return order ?? (/^\d+\./.test(disputed) ? 'dmy' : undefined);
}

/** Undefined where it matters, and the file does not say. */
export function numbersOf({ numbers }: ColumnProfile, file: FileProfile): NumberTally | undefined {
  if (numbers.winner || !numbers.disputed) return numbers.best;
  const mark = markOfFile(file, numbers.disputed.text);
  return [numbers.first, numbers.second].find((tally) => tally && tally.way === mark);
}

export function timesOf({ times, yearFirst }: ColumnProfile, file: FileProfile): TimeTally | undefined {
  if (yearFirst) return yearFirst;
  if (times.winner || !times.disputed) return times.best;
  const order = orderOfFile(file, times.disputed.text);
  return [times.first, times.second].find((tally) => tally && tally.way === order);
}

export const holdsNumbers = ({ type }: ColumnType): boolean => ['integer', 'decimal', 'double'].includes(type);
export const holdsTimes = ({ type }: ColumnType): boolean => type === 'date' || type === 'timestamp';

/** Refuses a column of this type if it can be read in two ways. */
export function spellingOf(column: ColumnProfile, type: ColumnType, file: FileProfile): Spelling {
  const [numbers, times] = [numbersOf(column, file), timesOf(column, file)];
  const [number, time] = [column.numbers.disputed, column.times.disputed];
  if (holdsNumbers(type) && !numbers && number) {
    const doubt = `${shown(number.text)} could have a decimal mark or a thousands separator, and the file does not say.`;
    throw badFile(number, `${doubt} Set ${setting('decimal', 'point or comma')}.`, 'decimal');
  }
  if (holdsTimes(type) && !times && time) {
    const doubt = `${shown(time.text)} could have the day or the month first, and the file does not say.`;
    const orders = column.mayBeYearFirst ? 'dmy, mdy or ymd' : 'dmy or mdy';
    throw badFile(time, `${doubt} Set ${setting('date_order', orders)}.`, 'date_order');
  }
  const [one, another] = numbers?.findMixedUnits() ?? [];
  if (holdsNumbers(type) && one && another) {
    const fault = `${shown(another.text)} is in another currency than ${shown(one.text)} in row ${one.row}.`;
    throw badFile(another, `${fault} Give the currency a column of its own.`);
  }
  const isKnown = column.known === (holdsTimes(type) ? 'time' : 'number');
  return { mark: numbers?.way ?? 'point', order: times?.way ?? 'dmy', isKnown };
}
