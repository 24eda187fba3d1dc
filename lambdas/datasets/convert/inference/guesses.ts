// Tells of every reading of a column that the file does not prove, and of the option that would change it.
import type { DatasetColumn } from '../../dataset.ts';
import { formatOption, type LocatedValue, prefixLocation, quoteValue } from '../file-errors.ts';
import { type ConversionJob, findColumnUse, getFixedColumns } from '../job.ts';
import { parseAmount } from '../values/amounts.ts';
import { parseLocalizedTime } from '../values/localized-times.ts';
import { parsePlainNumber } from '../values/numbers.ts';
import { parseDateTime } from '../values/times.ts';
import { PERCENT } from '../values/units.ts';
import type { ColumnProfile } from './column-profile.ts';
import {
  chooseNumberTally,
  chooseTimeTally,
  type FileProfile,
  isDecimalMarkProven,
  isNumericType,
  isTemporalType,
} from './notation.ts';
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

function adviseText({ column, job }: DecidedColumn): string {
  const option = formatOption('types', `${column.name}:text`);
  return getFixedColumns(job) ? `load the whole table again with ${option}` : `set ${option}`;
}

function* guessAmounts(decided: DecidedColumn, tally: NumberTally): Generator<Guess> {
  const { profile, file } = decided;
  const readAs = ({ text }: LocatedValue): string =>
    `is read as ${parsePlainNumber(text, tally.way) ?? parseAmount(text, tally.way, tally.isKnown)?.plain}`;
  const { firstAmbiguous: disputed, winner } = profile.numbers;
  if (disputed && !winner && !isDecimalMarkProven(tally.way, file)) {
    const other = tally.way === 'point' ? 'comma' : 'point';
    yield [
      disputed,
      `${readAs(disputed)}. If the decimal mark is the ${other}, set ${formatOption('decimal', other)}.`,
    ];
  }
  const percentage = tally.units.get(PERCENT);
  if (percentage) {
    yield [percentage, `${readAs(percentage)}. To keep percentages as they are written, ${adviseText(decided)}.`];
    const bare = tally.firstWithoutUnit;
    if (bare) yield [bare, `has no percent sign, unlike other values, and ${readAs(bare)}.`];
  }
}

/** Values that are stored as numbers, and may be codes. */
function* guessCodes(decided: DecidedColumn, tally: NumberTally): Generator<Guess> {
  const { column, profile, job } = decided;
  if (profile.knownKind === 'number') return;
  const advice = `If the column holds codes, ${adviseText(decided)}.`;
  const use = findColumnUse(job, column.name);
  const mayBeLabel = use === 'text' || use === 'text_key' || profile.isMarkedAsText;
  const first = profile.firstValue;
  if (tally.firstExponentCode) {
    yield [tally.firstExponentCode, `is read as a number with an exponent. ${advice}`];
  } else if (tally.twoSpellings) {
    const [one, other] = tally.twoSpellings;
    yield [other, `is read as the same number as ${quoteValue(one.text)} in row ${one.row}. ${advice}`];
  } else if (first && mayBeLabel && (tally.writtenScale > 0 || tally.firstRewritten)) {
    const source = profile.isMarkedAsText ? 'the file' : 'the model';
    yield [first, `is read as a number, though ${source} has the column as text. ${advice}`];
  }
}

function* guessTimes(decided: DecidedColumn, tally: TimeTally): Generator<Guess> {
  const { profile } = decided;
  const readAs = ({ text }: LocatedValue): string => {
    const plain = parseDateTime(text, tally.way) ?? parseLocalizedTime(text, tally.way, tally.isKnown)?.plain;
    return `is read as ${plain}${plain?.includes('T') ? 'Z' : ''}`;
  };
  const first = profile.firstValue;
  if (first && tally.way !== 'ymd' && profile.mayBeYearFirst) {
    yield [first, `${readAs(first)}. If the year comes first, set ${formatOption('date_order', 'ymd')}.`];
  }
  for (const [assumption, value] of tally.assumptions) {
    yield [value, `${readAs(value)}: ${assumption}. If that is wrong, write it in full, or ${adviseText(decided)}.`];
  }
}

function* listGuesses(decided: DecidedColumn): Generator<Guess> {
  const { column, profile, file } = decided;
  const numbers = chooseNumberTally(profile, file);
  const times = chooseTimeTally(profile, file);
  // The digits are lost whatever the column's type, so this is told of text too.
  const cut = (numbers ?? profile.numbers.best).firstCutNumber;
  if (cut) {
    const advice = isNumericType(column) ? ` and ${adviseText(decided)}` : '';
    yield [cut, `looks like a long id that a spreadsheet has cut short. If so, export the column as text${advice}.`];
  }
  if (numbers && isNumericType(column)) {
    yield* guessAmounts(decided, numbers);
    yield* guessCodes(decided, numbers);
  }
  if (times && isTemporalType(column)) yield* guessTimes(decided, times);
}

export function noteGuesses(decided: DecidedColumn, notes: Set<string>): void {
  for (const [value, remark] of listGuesses(decided))
    notes.add(prefixLocation(value, `${quoteValue(value.text)} ${remark}`));
}
