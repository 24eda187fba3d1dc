// Decides a column's type from all of its values, in all of a load's files.
import { isNumericType, isTemporalType, MAX_PRECISION, type StoredColumnType } from '../../column-types.ts';
import type { ColumnUse } from '../../load-hints.ts';
import { formatOption, invalidFile, type LocatedValue, prefixLocation, quoteValue } from '../file-errors.ts';
import { isUnmistakableUnit, PERCENT } from '../values/units.ts';
import type { ColumnProfile } from './column-profile.ts';
import type { NumberTally, ValueTally } from './tallies.ts';

/** A decimal always has room for cents, so that a later append fits even if no amount so far has had any. */
const MIN_SCALE = 2;
/** For the same reason, a percentage always has room for hundredths of a percent. */
const MIN_PERCENT_SCALE = 4;
/**
 * More decimal places than this come from floating point, and as decimals would overflow in the first multiplication.
 */
const MAX_EXACT_SCALE = 10;
const DOUBLE_DIGITS = 17;
/** DuckDB keeps up to 18 digits in 64 bits. */
const NARROW_PRECISION = 18;

export interface ColumnEvidence {
  readonly name: string;
  /** `profiles` and `numbers` have one entry for each file that has the column, in the same order. */
  readonly profiles: readonly ColumnProfile[];
  readonly numbers: readonly NumberTally[];
  /** The column's type in the table that is being replaced. */
  readonly previousType: StoredColumnType | undefined;
  readonly use: ColumnUse | undefined;
}

/** A kind of value that a column might hold, and how many of the column's values fit that kind. */
interface Candidate {
  readonly kind: 'number' | 'time' | 'boolean';
  readonly type: StoredColumnType;
  /** Whether the table that is being replaced held this kind. */
  readonly wasPreviousKind: boolean;
  readonly fits: number;
  readonly looseFits: number;
  readonly misfits: number;
  readonly firstMisfit: LocatedValue | undefined;
}

const TEXT: StoredColumnType = { type: 'text' };
const NOUNS = { number: 'a number', time: 'a date', boolean: 'true or false' };

const hasPercentages = (numbers: readonly NumberTally[]): boolean => numbers.some(({ units }) => units.has(PERCENT));

const findMax = (tallies: readonly NumberTally[], measure: (tally: NumberTally) => number): number =>
  Math.max(0, ...tallies.map(measure));

/** Chooses the decimal type that holds every value, within the limit of 38 digits. */
export function chooseDecimalType(numbers: readonly NumberTally[]): StoredColumnType {
  const wholeDigits = findMax(numbers, (tally) => tally.wholeDigits);
  const writtenScale = findMax(numbers, (tally) => Math.min(tally.writtenScale, MAX_EXACT_SCALE));
  const minScale = hasPercentages(numbers) ? MIN_PERCENT_SCALE : MIN_SCALE;
  const wantedScale = Math.max(minScale, writtenScale, ...numbers.map((tally) => tally.neededScale));
  const scale = Math.max(0, Math.min(wantedScale, MAX_PRECISION - wholeDigits));
  return {
    type: 'decimal',
    precision: wholeDigits + scale <= NARROW_PRECISION ? NARROW_PRECISION : MAX_PRECISION,
    scale,
  };
}

function chooseNumberType(
  numbers: readonly NumberTally[],
  previousType: StoredColumnType | undefined,
): StoredColumnType {
  const wholeDigits = findMax(numbers, (tally) => tally.wholeDigits);
  const scale = findMax(numbers, (tally) => tally.neededScale);
  const writtenScale = findMax(numbers, (tally) => tally.writtenScale);
  const fitsDouble = findMax(numbers, (tally) => tally.significantDigits) <= DOUBLE_DIGITS;
  // `12.0` is a whole number that went through floating point. `12.00` is money.
  if (writtenScale <= 1 && numbers.every((tally) => tally.allFitInteger)) {
    return previousType?.type === 'decimal' || hasPercentages(numbers)
      ? chooseDecimalType(numbers)
      : { type: 'integer' };
  }
  // A whole number with this many digits is an identifier.
  if (writtenScale === 0 && !fitsDouble) return { type: 'text' };
  if (wholeDigits + scale > MAX_PRECISION || (scale > MAX_EXACT_SCALE && fitsDouble)) return { type: 'double' };
  return chooseDecimalType(numbers);
}

/** Finds the kind that the most values fit. If two kinds tie, as for `20240131`, the model's use decides. */
function findBestCandidate({ profiles, numbers, previousType, use }: ColumnEvidence): Candidate {
  const times = profiles.map((profile) => profile.yearFirst ?? profile.times.best);
  const time: StoredColumnType = { type: times.some((tally) => tally.hasClock) ? 'timestamp' : 'date' };
  const booleans = profiles.map((profile) => profile.booleans.best);
  const toCandidate = (
    kind: Candidate['kind'],
    type: StoredColumnType,
    tallies: readonly ValueTally[],
    wasPreviousKind: boolean,
  ): Candidate => ({
    kind,
    type,
    wasPreviousKind,
    fits: tallies.reduce((sum, tally) => sum + tally.fits, 0),
    looseFits: tallies.reduce((sum, tally) => sum + tally.looseFits, 0),
    misfits: tallies.reduce((sum, tally) => sum + tally.misfits, 0),
    firstMisfit: tallies.find((tally) => tally.firstMisfit)?.firstMisfit,
  });
  const candidates = [
    toCandidate(
      'number',
      chooseNumberType(numbers, previousType),
      numbers,
      previousType !== undefined && isNumericType(previousType),
    ),
    toCandidate('time', time, times, previousType !== undefined && isTemporalType(previousType)),
    toCandidate('boolean', { type: 'boolean' }, booleans, previousType?.type === 'boolean'),
  ];
  return candidates.reduce((best, next) => {
    const isBetter = next.fits > best.fits || (next.fits === best.fits && next.kind === use);
    return isBetter ? next : best;
  });
}

/** For a column that the model shows as text: whether storing it as `best` would change the text that users see. */
function changesLabels({ profiles, numbers, use }: ColumnEvidence, best: Candidate): boolean {
  if (best.firstMisfit || best.looseFits > 0) return true;
  // As text, a key such as `12.0` would no longer match the other side of its join.
  const isPlainKey = numbers.every((tally) => tally.writtenScale === 0 && !tally.firstRewritten);
  const keepsJoin = use === 'text' || (best.kind === 'number' && isPlainKey);
  if (keepsJoin && profiles.some((profile) => profile.hasWordPlaceholder)) return true;
  if (best.kind === 'number') {
    // A join key may be rewritten, since the other side may write `1,200` as `1200`, or the same day in another way.
    const isRewritten = use === 'text' && numbers.some((tally) => tally.firstRewritten);
    const hasCodes = numbers.some((tally) => tally.twoSpellings ?? tally.firstExponentCode ?? tally.firstCutNumber);
    return isRewritten || hasCodes || chooseNumberType(numbers, undefined).type !== 'integer';
  }
  if (best.kind === 'boolean' || use === 'text_key') return false;
  return best.type.type === 'timestamp' || profiles.some(({ times }) => times.best.isRewritten);
}

/**
 * Looks for a sign that values which all parse as numbers are really text. It is used when nothing says they are
 * numbers.
 */
function findSignOfText({ profiles, numbers }: ColumnEvidence): { value: LocatedValue; reason: string } | undefined {
  const first = profiles.find((profile) => profile.firstValue)?.firstValue;
  if (first && profiles.every((profile) => profile.hasOnlyTextCells)) {
    return { value: first, reason: 'is in a text cell' };
  }
  for (const [index, tally] of numbers.entries()) {
    const code = tally.firstExponentCode ?? tally.twoSpellings?.[1];
    if (code && profiles[index]?.isMarkedAsText) return { value: code, reason: 'is a string and looks like a code' };
    if (tally.looseFits === 0) continue;
    const [firstUnit, otherUnit] = tally.findMixedUnits() ?? [];
    if (firstUnit && otherUnit) {
      return { value: otherUnit, reason: `has another unit or currency than ${quoteValue(firstUnit.text)}` };
    }
    if (tally.units.has(PERCENT) && tally.firstWithoutUnit) {
      return { value: tally.firstWithoutUnit, reason: 'has no percent sign, unlike other values' };
    }
    const [, doubtful] = [...tally.units].find(([unit]) => !isUnmistakableUnit(unit)) ?? [];
    if (doubtful && tally.writtenScale < MIN_SCALE) return { value: doubtful, reason: 'may be a name and no amount' };
  }
  return undefined;
}

/**
 * Whether every value spans two years, as `2010-11` and `2011-12` do. Those are seasons or financial years, not months.
 */
function isYearRange({ profiles }: ColumnEvidence): boolean {
  return profiles.every(({ times }) => times.best.twoYearFits === times.best.fits);
}

/**
 * A column with a value that does not fit the others becomes text, with a note. If that value is clearly a mistake, the
 * file is refused instead.
 */
function reportMisfit(
  { name, use }: ColumnEvidence,
  best: Candidate,
  firstMisfit: LocatedValue,
  notes: Set<string>,
): void {
  const { kind, fits, misfits, wasPreviousKind } = best;
  const others = fits === 0 ? '' : `, unlike ${fits} other ${fits === 1 ? 'value' : 'values'}`;
  const problem = `${quoteValue(firstMisfit.text)} is not ${NOUNS[kind]}${others}`;
  // Whole numbers among words are often codes, such as postcodes. Among amounts or dates, a word is a mistake.
  const isMistake =
    ['decimal', 'double', 'date', 'timestamp'].includes(best.type.type) || /^#\w/.test(firstMisfit.text);
  const sureFits = kind === use ? fits : fits - best.looseFits;
  const isRare = sureFits >= misfits && (misfits === 1 || misfits * 10 <= sureFits);
  if ((wasPreviousKind && fits >= misfits) || (isMistake && isRare)) {
    throw invalidFile(firstMisfit, `${problem}. Correct it, or set ${formatOption('types', `${name}:text`)}.`, 'types');
  }
  if (kind === use) {
    notes.add(prefixLocation(firstMisfit, `${problem}, so the column is text, though the model needs ${NOUNS[kind]}.`));
  } else if (fits >= misfits) {
    notes.add(prefixLocation(firstMisfit, `${problem}, so the column is text.`));
  }
}

/** Returns a hint if a person would read the value as something other than the type that it gets. */
function suggestOtherType({ text, column = '' }: LocatedValue, { type }: StoredColumnType): string | undefined {
  if (type === 'text' && /^-?\d[\d.,]* \p{L}{1,3}$/u.test(text)) {
    return `${quoteValue(text)} has a unit, so the column is text. To add it up, move the unit to the header.`;
  }
  const hasDateName = /(?:^|_)(?:date|day|at|on)(?:_|$)/.test(column);
  const mayBeDate = /^(?:[2-5]\d{4}|\d{8})\b/.test(text);
  if (isNumericType({ type }) && hasDateName && mayBeDate) {
    return `${quoteValue(text)} is read as a number. If it is a date, set ${formatOption('types', `${column}:date`)}.`;
  }
  return undefined;
}

function chooseType(evidence: ColumnEvidence, notes: Set<string>): StoredColumnType {
  const { name, profiles, numbers, use } = evidence;
  const best = findBestCandidate(evidence);
  const keepAsText = (value: LocatedValue, reason: string): StoredColumnType => {
    const advice = `If it holds numbers, set ${formatOption('types', `${name}:decimal`)}.`;
    notes.add(prefixLocation(value, `${quoteValue(value.text)} ${reason}, so the column is text. ${advice}`));
    return TEXT;
  };
  if (use === 'text' || use === 'text_key') return changesLabels(evidence, best) ? TEXT : best.type;
  if (use === 'other' && best.looseFits > 0 && !best.wasPreviousKind) return TEXT;

  const code = profiles.find((profile) => profile.firstCode)?.firstCode;
  if (code && best.kind !== use) {
    const isAmongAmounts = best.fits >= best.misfits && numbers.some((tally) => tally.writtenScale || tally.units.size);
    return isAmongAmounts ? keepAsText(code, 'looks like a code') : TEXT;
  }
  if (best.firstMisfit) {
    reportMisfit(evidence, best, best.firstMisfit, notes);
    return TEXT;
  }
  if (best.kind === use) return best.type;
  if (best.kind === 'time' && isYearRange(evidence)) return TEXT;
  const sign = best.kind === 'number' && !best.wasPreviousKind ? findSignOfText(evidence) : undefined;
  return sign ? keepAsText(sign.value, sign.reason) : best.type;
}

export function inferColumnType(evidence: ColumnEvidence, notes: Set<string>): StoredColumnType {
  const first = evidence.profiles.find((profile) => profile.firstValue)?.firstValue;
  const isLabel = evidence.use === 'text' || evidence.use === 'text_key';
  if (!first) {
    const hasCodes = isLabel && evidence.profiles.some((profile) => profile.hasWordPlaceholder);
    return hasCodes ? TEXT : (evidence.previousType ?? TEXT);
  }
  const type = chooseType(evidence, notes);
  const hint = isLabel ? undefined : suggestOtherType(first, type);
  if (hint) notes.add(prefixLocation(first, hint));
  return type;
}
