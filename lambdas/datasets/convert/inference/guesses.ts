// Notes every reading of a column that the file does not prove, along with the option that would change it.
import { isNumericType, isTemporalType } from '../../column-types.ts';
import type { DatasetColumn } from '../../dataset.ts';
import { formatOption, type LocatedValue, prefixLocation, quoteValue } from '../file-errors.ts';
import { type ConversionJob, findColumnUse, getFixedColumns } from '../job.ts';
import { parseAmount } from '../values/amounts.ts';
import { parseLocalizedTime } from '../values/localized-times.ts';
import { parsePlainNumber } from '../values/numbers.ts';
import { parseDateTime } from '../values/times.ts';
import { PERCENT } from '../values/units.ts';
import type { ColumnProfile } from './column-profile.ts';
import { chooseNumberTally, chooseTimeTally, type FileProfile, isDecimalMarkProven } from './notation.ts';
import type { NumberTally, TimeTally } from './tallies.ts';

/** One column of one file, once its type is decided. */
export interface DecidedColumn {
  readonly column: DatasetColumn;
  readonly profile: ColumnProfile;
  readonly file: FileProfile;
  readonly job: ConversionJob;
}

/** A value, and the rest of the sentence that starts with it. */
type Guess = readonly [value: LocatedValue, remark: string];

function adviseTextType({ column, job }: DecidedColumn): string {
  const option = formatOption('types', `${column.name}:text`);
  return getFixedColumns(job) ? `load the whole table again with ${option}` : `set ${option}`;
}

function* guessAmounts(decided: DecidedColumn, tally: NumberTally): Generator<Guess> {
  const { profile, file } = decided;
  const describeReading = ({ text }: LocatedValue): string =>
    `is read as ${parsePlainNumber(text, tally.notation) ?? parseAmount(text, tally.notation, tally.isKnown)?.plain}`;
  const { firstAmbiguous: ambiguous, winner } = profile.numbers;
  if (ambiguous && !winner && !isDecimalMarkProven(tally.notation, file)) {
    const otherMark = tally.notation === 'point' ? 'comma' : 'point';
    yield [
      ambiguous,
      `${describeReading(ambiguous)}. If the decimal mark is the ${otherMark}, set ${formatOption('decimal', otherMark)}.`,
    ];
  }
  const percentage = tally.units.get(PERCENT);
  if (percentage) {
    yield [
      percentage,
      `${describeReading(percentage)}. To keep percentages as they are written, ${adviseTextType(decided)}.`,
    ];
    const valueWithoutUnit = tally.firstWithoutUnit;
    if (valueWithoutUnit) {
      yield [valueWithoutUnit, `has no percent sign, unlike other values, and ${describeReading(valueWithoutUnit)}.`];
    }
  }
}

/** Yields a guess if values that are stored as numbers may really be codes. */
function* guessCodes(decided: DecidedColumn, tally: NumberTally): Generator<Guess> {
  const { column, profile, job } = decided;
  if (profile.knownKind === 'number') return;
  const advice = `If the column holds codes, ${adviseTextType(decided)}.`;
  const use = findColumnUse(job, column.name);
  const mayBeLabel = use === 'text' || use === 'text_key' || profile.isMarkedAsText;
  const first = profile.firstValue;
  if (tally.firstExponentCode) {
    yield [tally.firstExponentCode, `is read as a number with an exponent. ${advice}`];
  } else if (tally.twoSpellings) {
    const [earlier, later] = tally.twoSpellings;
    yield [later, `is read as the same number as ${quoteValue(earlier.text)} in row ${earlier.row}. ${advice}`];
  } else if (first && mayBeLabel && (tally.writtenScale > 0 || tally.firstRewritten)) {
    const source = profile.isMarkedAsText ? 'the file' : 'the model';
    yield [first, `is read as a number, though ${source} has the column as text. ${advice}`];
  }
}

function* guessTimes(decided: DecidedColumn, tally: TimeTally): Generator<Guess> {
  const { profile } = decided;
  const describeReading = ({ text }: LocatedValue): string => {
    const plain = parseDateTime(text, tally.notation) ?? parseLocalizedTime(text, tally.notation, tally.isKnown)?.plain;
    return `is read as ${plain}${plain?.includes('T') ? 'Z' : ''}`;
  };
  const first = profile.firstValue;
  if (first && tally.notation !== 'ymd' && profile.mayBeYearFirst) {
    yield [first, `${describeReading(first)}. If the year comes first, set ${formatOption('date_order', 'ymd')}.`];
  }
  for (const [assumption, value] of tally.assumptions) {
    yield [
      value,
      `${describeReading(value)}: ${assumption}. If that is wrong, write it in full, or ${adviseTextType(decided)}.`,
    ];
  }
}

function* listGuesses(decided: DecidedColumn): Generator<Guess> {
  const { column, profile, file } = decided;
  const numbers = chooseNumberTally(profile, file);
  const times = chooseTimeTally(profile, file);
  // The digits are lost whatever the column's type, so a text column gets this note too.
  const truncatedId = (numbers ?? profile.numbers.best).firstCutNumber;
  if (truncatedId) {
    const advice = isNumericType(column) ? ` and ${adviseTextType(decided)}` : '';
    yield [
      truncatedId,
      `looks like a long id that a spreadsheet has cut short. If so, export the column as text${advice}.`,
    ];
  }
  const use = findColumnUse(decided.job, column.name);
  if (profile.firstPlaceholder && column.type !== 'text' && (use === 'text' || use === 'text_key')) {
    yield [profile.firstPlaceholder, `is read as no value. If it is a code, ${adviseTextType(decided)}.`];
  }
  if (numbers && isNumericType(column)) {
    yield* guessAmounts(decided, numbers);
    yield* guessCodes(decided, numbers);
  }
  if (times && isTemporalType(column)) yield* guessTimes(decided, times);
}

export function noteGuesses(decided: DecidedColumn, notes: Set<string>): void {
  for (const [value, remark] of listGuesses(decided)) {
    notes.add(prefixLocation(value, `${quoteValue(value.text)} ${remark}`));
  }
}
