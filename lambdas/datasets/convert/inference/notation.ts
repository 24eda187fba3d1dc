// Decides a column's notation: the decimal mark of its numbers, and the order of its dates. The column's own values
// decide if they can, and otherwise the rest of its file does.
import { isNumericType, isTemporalType, type StoredColumnType } from '../../column-types.ts';
import { formatOption, invalidFile, quoteValue } from '../file-errors.ts';
import type { DateOrder, DecimalMark } from '../options.ts';
import type { ColumnNotation } from '../values/cell-converter.ts';
import type { ColumnProfile, RivalReadings } from './column-profile.ts';
import type { NumberTally, TimeTally, ValueTally } from './tallies.ts';

export interface FileProfile {
  readonly delimiter: string | undefined;
  readonly columns: readonly ColumnProfile[];
}

/** Finds the notations that at least one column proves: that notation reads all its values, and the other does not. */
function findProvenNotations<Notation>(
  readings: readonly RivalReadings<ValueTally & { notation: Notation }>[],
): Set<Notation> {
  return new Set(readings.flatMap(({ winner }) => (winner?.misfits === 0 ? [winner.notation] : [])));
}

/** Whether both another column and the delimiter point to a decimal mark, so that using it is not a guess. */
export function isDecimalMarkProven(mark: DecimalMark, { delimiter, columns }: FileProfile): boolean {
  return (
    delimiter === (mark === 'point' ? ',' : ';') && findProvenNotations(columns.map(({ numbers }) => numbers)).has(mark)
  );
}

function inferDecimalMark({ delimiter, columns }: FileProfile, ambiguousText: string): DecimalMark | undefined {
  const marks = findProvenNotations(columns.map(({ numbers }) => numbers));
  if (marks.size > 1) return undefined;
  // In a comma-separated file, `"1,2"` may be a list, which is too weak a reason to read `1.234` as thousands.
  if (marks.has('comma')) return delimiter === ',' || delimiter === undefined ? undefined : 'comma';
  // Spreadsheets write semicolons where the comma is the decimal mark, so in such a file the point needs more evidence.
  const signs = [marks.has('point'), ambiguousText.includes('.'), delimiter !== ';'];
  return signs.filter(Boolean).length >= 2 ? 'point' : undefined;
}

function inferDateOrder({ columns }: FileProfile, ambiguousText: string): DateOrder | undefined {
  const [order, ...others] = findProvenNotations(columns.map(({ times }) => times));
  if (others.length > 0) return undefined;
  // No country writes the month first with dots.
  return order ?? (/^\d+\./.test(ambiguousText) ? 'dmy' : undefined);
}

/** Chooses how to read a column's numbers. Returns undefined if they are ambiguous and the file does not settle it. */
export function chooseNumberTally({ numbers }: ColumnProfile, file: FileProfile): NumberTally | undefined {
  if (numbers.winner || !numbers.firstAmbiguous) return numbers.best;
  const mark = inferDecimalMark(file, numbers.firstAmbiguous.text);
  return [numbers.first, numbers.second].find((tally) => tally && tally.notation === mark);
}

export function chooseTimeTally({ times, yearFirst }: ColumnProfile, file: FileProfile): TimeTally | undefined {
  if (yearFirst) return yearFirst;
  if (times.winner || !times.firstAmbiguous) return times.best;
  const order = inferDateOrder(file, times.firstAmbiguous.text);
  return [times.first, times.second].find((tally) => tally && tally.notation === order);
}

/** Returns a column's notation. It throws if values of this type could be read in two ways, or mix currencies. */
export function resolveNotation(column: ColumnProfile, type: StoredColumnType, file: FileProfile): ColumnNotation {
  const numbers = chooseNumberTally(column, file);
  const times = chooseTimeTally(column, file);
  const ambiguousNumber = column.numbers.firstAmbiguous;
  const ambiguousTime = column.times.firstAmbiguous;
  if (isNumericType(type) && !numbers && ambiguousNumber) {
    const problem = `${quoteValue(ambiguousNumber.text)} could have a decimal mark or a thousands separator, and the file does not say.`;
    throw invalidFile(ambiguousNumber, `${problem} Set ${formatOption('decimal', 'point or comma')}.`, 'decimal');
  }
  if (isTemporalType(type) && !times && ambiguousTime) {
    const problem = `${quoteValue(ambiguousTime.text)} could have the day or the month first, and the file does not say.`;
    const orders = column.mayBeYearFirst ? 'dmy, mdy or ymd' : 'dmy or mdy';
    throw invalidFile(ambiguousTime, `${problem} Set ${formatOption('date_order', orders)}.`, 'date_order');
  }
  const [firstUnit, otherUnit] = numbers?.findMixedUnits() ?? [];
  if (isNumericType(type) && firstUnit && otherUnit) {
    const problem = `${quoteValue(otherUnit.text)} is in another currency than ${quoteValue(firstUnit.text)} in row ${firstUnit.row}.`;
    throw invalidFile(otherUnit, `${problem} Give the currency a column of its own.`);
  }
  const isKnown = column.knownKind === (isTemporalType(type) ? 'time' : 'number');
  return { decimalMark: numbers?.notation ?? 'point', dateOrder: times?.notation ?? 'dmy', isKnown };
}
