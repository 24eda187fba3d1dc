// Which way a column's numbers and dates are written. Its own values decide; failing that, the rest of its file does.
import type { StoredColumnType } from '../../column-types.ts';
import { formatOption, invalidFile, quoteValue } from '../file-errors.ts';
import type { DateOrder, DecimalMark } from '../options.ts';
import type { ColumnNotation } from '../values/cell-converter.ts';
import type { ColumnProfile, RivalReadings } from './column-profile.ts';
import type { NumberTally, TimeTally, ValueTally } from './tallies.ts';

export interface FileProfile {
  readonly delimiter: string | undefined;
  readonly columns: readonly ColumnProfile[];
}

/** The ways that some column of the file leaves no doubt about. */
function proven<Way>(all: readonly RivalReadings<ValueTally & { way: Way }>[]): Set<Way> {
  return new Set(all.flatMap(({ winner }) => (winner?.misfits === 0 ? [winner.way] : [])));
}

/** Whether both another column and the delimiter speak for a decimal mark, so that taking it is no guess. */
export function isDecimalMarkProven(mark: DecimalMark, { delimiter, columns }: FileProfile): boolean {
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
export function chooseNumberTally({ numbers }: ColumnProfile, file: FileProfile): NumberTally | undefined {
  if (numbers.winner || !numbers.firstAmbiguous) return numbers.best;
  const mark = markOfFile(file, numbers.firstAmbiguous.text);
  return [numbers.first, numbers.second].find((tally) => tally && tally.way === mark);
}

export function chooseTimeTally({ times, yearFirst }: ColumnProfile, file: FileProfile): TimeTally | undefined {
  if (yearFirst) return yearFirst;
  if (times.winner || !times.firstAmbiguous) return times.best;
  const order = orderOfFile(file, times.firstAmbiguous.text);
  return [times.first, times.second].find((tally) => tally && tally.way === order);
}

export const isNumericType = ({ type }: StoredColumnType): boolean => ['integer', 'decimal', 'double'].includes(type);
export const isTemporalType = ({ type }: StoredColumnType): boolean => type === 'date' || type === 'timestamp';

/** Refuses a column of this type if it can be read in two ways. */
export function resolveNotation(column: ColumnProfile, type: StoredColumnType, file: FileProfile): ColumnNotation {
  const [numbers, times] = [chooseNumberTally(column, file), chooseTimeTally(column, file)];
  const [number, time] = [column.numbers.firstAmbiguous, column.times.firstAmbiguous];
  if (isNumericType(type) && !numbers && number) {
    const doubt = `${quoteValue(number.text)} could have a decimal mark or a thousands separator, and the file does not say.`;
    throw invalidFile(number, `${doubt} Set ${formatOption('decimal', 'point or comma')}.`, 'decimal');
  }
  if (isTemporalType(type) && !times && time) {
    const doubt = `${quoteValue(time.text)} could have the day or the month first, and the file does not say.`;
    const orders = column.mayBeYearFirst ? 'dmy, mdy or ymd' : 'dmy or mdy';
    throw invalidFile(time, `${doubt} Set ${formatOption('date_order', orders)}.`, 'date_order');
  }
  const [one, another] = numbers?.findMixedUnits() ?? [];
  if (isNumericType(type) && one && another) {
    const fault = `${quoteValue(another.text)} is in another currency than ${quoteValue(one.text)} in row ${one.row}.`;
    throw invalidFile(another, `${fault} Give the currency a column of its own.`);
  }
  const isKnown = column.knownKind === (isTemporalType(type) ? 'time' : 'number');
  return { decimalMark: numbers?.way ?? 'point', dateOrder: times?.way ?? 'dmy', isKnown };
}
