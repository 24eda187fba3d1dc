// Decides a column's type from all of its values, in all of a load's files.
import { MAX_PRECISION, type StoredColumnType } from '../../column-types.ts';
import type { ColumnUse } from '../../load-hints.ts';
import { formatOption, invalidFile, type LocatedValue, prefixLocation, quoteValue } from '../file-errors.ts';
import { isUnmistakableUnit, PERCENT } from '../values/units.ts';
import type { ColumnProfile } from './column-profile.ts';
import { isNumericType, isTemporalType } from './notation.ts';
import type { NumberTally, ValueTally } from './tallies.ts';

/** Cents, so that a later append fits even if no amount so far has had any. */
const MIN_SCALE = 2;
/** Hundredths of a percent, for the same reason. */
const MIN_PERCENT_SCALE = 4;
/** More places than this come from floating point, and as decimals would overflow in the first product. */
const MAX_EXACT_SCALE = 10;
const DOUBLE_DIGITS = 17;
/** DuckDB keeps up to 18 digits in 64 bits. */
const NARROW_PRECISION = 18;

export interface ColumnEvidence {
  readonly name: string;
  /** One for each file that has the column, and beside it how that file's numbers read. */
  readonly profiles: readonly ColumnProfile[];
  readonly numbers: readonly NumberTally[];
  /** Its type in the table that is being replaced. */
  readonly previousType: StoredColumnType | undefined;
  readonly use: ColumnUse | undefined;
}

/** One kind of value that a column might hold, and how its values fared as that kind. */
interface Candidate {
  readonly kind: 'number' | 'time' | 'boolean';
  readonly type: StoredColumnType;
  /** Whether the table that is being replaced held this kind. */
  readonly wasSo: boolean;
  readonly fits: number;
  readonly looseFits: number;
  readonly strays: number;
  readonly stray: LocatedValue | undefined;
}

const TEXT: StoredColumnType = { type: 'text' };
const NOUNS = { number: 'a number', time: 'a date', boolean: 'true or false' };

const hasPercentages = (numbers: readonly NumberTally[]): boolean => numbers.some(({ units }) => units.has(PERCENT));

const most = (tallies: readonly NumberTally[], of: (tally: NumberTally) => number): number =>
  Math.max(0, ...tallies.map(of));

/** The decimal that holds every value, as far as 38 digits go. */
export function chooseDecimalType(numbers: readonly NumberTally[]): StoredColumnType {
  const whole = most(numbers, (tally) => tally.wholeDigits);
  const written = most(numbers, (tally) => Math.min(tally.writtenScale, MAX_EXACT_SCALE));
  const least = hasPercentages(numbers) ? MIN_PERCENT_SCALE : MIN_SCALE;
  const wanted = Math.max(least, written, ...numbers.map((tally) => tally.neededScale));
  const scale = Math.max(0, Math.min(wanted, MAX_PRECISION - whole));
  return { type: 'decimal', precision: whole + scale <= NARROW_PRECISION ? NARROW_PRECISION : MAX_PRECISION, scale };
}

function numberType(numbers: readonly NumberTally[], before: StoredColumnType | undefined): StoredColumnType {
  const whole = most(numbers, (tally) => tally.wholeDigits);
  const scale = most(numbers, (tally) => tally.neededScale);
  const written = most(numbers, (tally) => tally.writtenScale);
  const fitsDouble = most(numbers, (tally) => tally.significantDigits) <= DOUBLE_DIGITS;
  // `12.0` is a whole number that went through floating point. `12.00` is money.
  if (written <= 1 && numbers.every((tally) => tally.allFitInteger)) {
    return before?.type === 'decimal' || hasPercentages(numbers) ? chooseDecimalType(numbers) : { type: 'integer' };
  }
  // So long a run of digits is an identifier.
  if (written === 0 && !fitsDouble) return { type: 'text' };
  if (whole + scale > MAX_PRECISION || (scale > MAX_EXACT_SCALE && fitsDouble)) return { type: 'double' };
  return chooseDecimalType(numbers);
}

/** The kind that most values fit. Where two fit as many, as with `20240131`, the model decides. */
function findBestCandidate({ profiles, numbers, previousType: before, use }: ColumnEvidence): Candidate {
  const times = profiles.map((profile) => profile.yearFirst ?? profile.times.best);
  const time: StoredColumnType = { type: times.some((tally) => tally.hasClock) ? 'timestamp' : 'date' };
  const booleans = profiles.map((profile) => profile.booleans.best);
  const sumUp = (
    kind: Candidate['kind'],
    type: StoredColumnType,
    tallies: readonly ValueTally[],
    wasSo: boolean,
  ): Candidate => ({
    kind,
    type,
    wasSo,
    fits: tallies.reduce((sum, tally) => sum + tally.fits, 0),
    looseFits: tallies.reduce((sum, tally) => sum + tally.looseFits, 0),
    strays: tallies.reduce((sum, tally) => sum + tally.misfits, 0),
    stray: tallies.find((tally) => tally.firstMisfit)?.firstMisfit,
  });
  const candidates = [
    sumUp('number', numberType(numbers, before), numbers, before !== undefined && isNumericType(before)),
    sumUp('time', time, times, before !== undefined && isTemporalType(before)),
    sumUp('boolean', { type: 'boolean' }, booleans, before?.type === 'boolean'),
  ];
  return candidates.reduce((best, next) => {
    const isBetter = next.fits > best.fits || (next.fits === best.fits && next.kind === use);
    return isBetter ? next : best;
  });
}

/** For a column that the model shows as text: whether its type would give other text back than the file has. */
function changesLabels({ profiles, numbers, use }: ColumnEvidence, best: Candidate): boolean {
  if (best.stray || best.looseFits > 0) return true;
  if (best.kind === 'number') {
    // The other side of a join may write `1,200` as `1200`, or the same day in another way.
    const isRewritten = use === 'text' && numbers.some((tally) => tally.firstRewritten);
    const hasCodes = numbers.some((tally) => tally.twoSpellings ?? tally.firstExponentCode ?? tally.firstCutNumber);
    return isRewritten || hasCodes || numberType(numbers, undefined).type !== 'integer';
  }
  if (best.kind === 'boolean' || use === 'text_key') return false;
  return best.type.type === 'timestamp' || profiles.some(({ times }) => times.best.isRewritten);
}

/** Why values that all read as numbers are more likely text, where nothing says that they are numbers. */
function findSignOfText({ profiles, numbers }: ColumnEvidence): { at: LocatedValue; reason: string } | undefined {
  const first = profiles.find((profile) => profile.firstValue)?.firstValue;
  if (first && profiles.every((profile) => profile.hasOnlyTextCells)) return { at: first, reason: 'is in a text cell' };
  for (const [index, tally] of numbers.entries()) {
    const code = tally.firstExponentCode ?? tally.twoSpellings?.[1];
    if (code && profiles[index]?.isMarkedAsText) return { at: code, reason: 'is a string and looks like a code' };
    if (tally.looseFits === 0) continue;
    const [one, another] = tally.findMixedUnits() ?? [];
    if (one && another) return { at: another, reason: `has another unit or currency than ${quoteValue(one.text)}` };
    if (tally.units.has(PERCENT) && tally.firstWithoutUnit) {
      return { at: tally.firstWithoutUnit, reason: 'has no percent sign, unlike other values' };
    }
    const [, doubtful] = [...tally.units].find(([unit]) => !isUnmistakableUnit(unit)) ?? [];
    if (doubtful && tally.writtenScale < MIN_SCALE) return { at: doubtful, reason: 'may be a name and no amount' };
  }
  return undefined;
}

/** `2010-11` and `2011-12` are seasons or financial years. */
function namesTwoYears({ profiles }: ColumnEvidence): boolean {
  return profiles.every(({ times }) => times.best.twoYearFits === times.best.fits);
}

/** A column with a value that does not fit the others is text, unless that value is plainly a mistake. */
function explainStray({ name, use }: ColumnEvidence, best: Candidate, stray: LocatedValue, notes: Set<string>): void {
  const { kind, fits, strays, wasSo } = best;
  const others = fits === 0 ? '' : `, unlike ${fits} other ${fits === 1 ? 'value' : 'values'}`;
  const fault = `${quoteValue(stray.text)} is not ${NOUNS[kind]}${others}`;
  // Whole numbers among words are often codes, such as postcodes. Among amounts or dates, a word is a mistake.
  const isMistake = ['decimal', 'double', 'date', 'timestamp'].includes(best.type.type) || /^#\w/.test(stray.text);
  const sureFits = kind === use ? fits : fits - best.looseFits;
  const isRare = sureFits >= strays && (strays === 1 || strays * 10 <= sureFits);
  if ((wasSo && fits >= strays) || (isMistake && isRare)) {
    throw invalidFile(stray, `${fault}. Correct it, or set ${formatOption('types', `${name}:text`)}.`, 'types');
  }
  if (kind === use)
    notes.add(prefixLocation(stray, `${fault}, so the column is text, though the model needs ${NOUNS[kind]}.`));
  else if (fits >= strays) notes.add(prefixLocation(stray, `${fault}, so the column is text.`));
}

/** What a reader would take for something else than the type that it gets. */
function hintAbout({ text, column = '' }: LocatedValue, { type }: StoredColumnType): string | undefined {
  if (type === 'text' && /^-?\d[\d.,]* \p{L}{1,3}$/u.test(text)) {
    return `${quoteValue(text)} has a unit, so the column is text. To add it up, move the unit to the header.`;
  }
  if (
    isNumericType({ type }) &&
    /(?:^|_)(?:date|day|at|on)(?:_|$)/.test(column) &&
    /^(?:[2-5]\d{4}|\d{8})\b/.test(text)
  ) {
    return `${quoteValue(text)} is read as a number. If it is a date, set ${formatOption('types', `${column}:date`)}.`;
  }
  return undefined;
}

function chooseType(evidence: ColumnEvidence, notes: Set<string>): StoredColumnType {
  const { name, profiles, numbers, use } = evidence;
  const best = findBestCandidate(evidence);
  const keepAsText = (at: LocatedValue, reason: string): StoredColumnType => {
    const advice = `If it holds numbers, set ${formatOption('types', `${name}:decimal`)}.`;
    notes.add(prefixLocation(at, `${quoteValue(at.text)} ${reason}, so the column is text. ${advice}`));
    return TEXT;
  };
  if (use === 'text' || use === 'text_key') return changesLabels(evidence, best) ? TEXT : best.type;
  if (use === 'other' && best.looseFits > 0 && !best.wasSo) return TEXT;

  const code = profiles.find((profile) => profile.firstCode)?.firstCode;
  if (code && best.kind !== use) {
    const isAmongAmounts = best.fits >= best.strays && numbers.some((tally) => tally.writtenScale || tally.units.size);
    return isAmongAmounts ? keepAsText(code, 'looks like a code') : TEXT;
  }
  if (best.stray) {
    explainStray(evidence, best, best.stray, notes);
    return TEXT;
  }
  if (best.kind === use) return best.type;
  if (best.kind === 'time' && namesTwoYears(evidence)) return TEXT;
  const sign = best.kind === 'number' && !best.wasSo ? findSignOfText(evidence) : undefined;
  return sign ? keepAsText(sign.at, sign.reason) : best.type;
}

export function inferColumnType(evidence: ColumnEvidence, notes: Set<string>): StoredColumnType {
  const first = evidence.profiles.find((profile) => profile.firstValue)?.firstValue;
  if (!first) return evidence.previousType ?? TEXT;
  const type = chooseType(evidence, notes);
  const isLabel = evidence.use === 'text' || evidence.use === 'text_key';
  const hint = isLabel ? undefined : hintAbout(first, type);
  if (hint) notes.add(prefixLocation(first, hint));
  return type;
}
