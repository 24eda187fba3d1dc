// A tally tries one way of reading a column, such as numbers with a decimal comma, and counts the values that fit.

import type { FileLocation, LocatedValue } from '../file-errors.ts';
import type { DateOrder, DecimalMark } from '../options.ts';
import { parseAmount } from '../values/amounts.ts';
import { TIMESTAMP_LENGTH } from '../values/cell-converter.ts';
import { parseLocalizedTime } from '../values/localized-times.ts';
import {
  countNeededScale,
  countWholeDigits,
  findCurrencySign,
  fitsInteger,
  parsePlainNumber,
} from '../values/numbers.ts';
import { parseDateTime } from '../values/times.ts';
import { mayBeSameUnit } from '../values/units.ts';

const MAX_MISFITS_TRIED = 1000;
/** How many of a column's first values are compared with each other, to find one number in two spellings. */
const VALUES_COMPARED = 5000;

/** A spreadsheet shows a number of 12 digits or more with only its first six, and saves what it shows. */
const CUT_BY_SPREADSHEET = /^\d(?:[.,]\d{1,5})?E\+(?:1[1-9]|2\d)$/;
/** Matches a code such as `12E3`. A program that writes a real exponent also writes a sign or a fraction. */
const EXPONENT_CODE = /^\d+E\d+$/i;
/**
 * Matches the years from 2040 to 2069. A two-digit year that is read as one of these may belong to the last century.
 */
const FAR_SHORT_YEAR = /^20[4-6]/;

export abstract class ValueTally {
  fits = 0;
  /** How many of the fitting values could as well be meant as text, such as `12.5%` or `2024-01`. */
  looseFits = 0;
  misfits = 0;
  firstMisfit: LocatedValue | undefined;

  constructor(readonly location: FileLocation) {}

  /** Counts a value. Returns it in plain form if it fits, and otherwise undefined. */
  count(text: string, row: number): string | undefined {
    // Once a reading has clearly failed, values are no longer parsed that way, which saves most of the work.
    const isHopeless = this.misfits > MAX_MISFITS_TRIED && this.misfits > this.fits;
    const plain = isHopeless ? undefined : this.read(text, row);
    if (plain === undefined) this.countMisfit(text, row);
    else this.fits++;
    return plain;
  }

  countMisfit(text: string, row: number): void {
    if (this.misfits === 0) this.firstMisfit = this.locate(text, row);
    this.misfits++;
  }

  protected locate(text: string, row: number): LocatedValue {
    return { ...this.location, row, text };
  }

  /** Parses a value into plain form, and records what the column's type must be able to hold. */
  protected abstract read(text: string, row: number): string | undefined;
}

export class NumberTally extends ValueTally {
  // The next four properties are the largest digit counts of any value. `neededScale` leaves out trailing zeros.
  wholeDigits = 0;
  neededScale = 0;
  writtenScale = 0;
  /** Significant digits run from the first digit that is not zero to the last. */
  significantDigits = 0;
  allFitInteger = true;
  /** The first number with each currency, or with the percent sign. */
  readonly units: Map<string, LocatedValue> = new Map();
  /** The first number without a unit. Zero does not count, as it is the same in any unit. */
  firstWithoutUnit: LocatedValue | undefined;
  /** The first number that is not written in plain form. */
  firstRewritten: LocatedValue | undefined;
  /** The first number that a spreadsheet seems to have cut short, such as `1.23457E+15`. */
  firstCutNumber: LocatedValue | undefined;
  /** The first value that may be a code and not an exponent, such as `12E3`. */
  firstExponentCode: LocatedValue | undefined;
  /** Two values such as `4000.1` and `4000.10`, which are the same number, but would be different codes. */
  twoSpellings: readonly [LocatedValue, LocatedValue] | undefined;
  readonly #spellings = new Map<string, { text: string; row: number }>();

  constructor(
    location: FileLocation,
    readonly notation: DecimalMark,
    readonly isKnown: boolean,
  ) {
    super(location);
  }

  /** Returns the first two numbers whose units differ. */
  findMixedUnits(): readonly [LocatedValue, LocatedValue] | undefined {
    const units = [...this.units];
    for (const [unit, first] of units) {
      const other = units.find(([otherUnit]) => !mayBeSameUnit(unit, otherUnit));
      if (other) return [first, other[1]];
    }
    return undefined;
  }

  protected read(text: string, row: number): string | undefined {
    const plain = parsePlainNumber(text, this.notation);
    if (plain !== undefined) {
      this.#measure(text, row, plain, plain === text ? undefined : findCurrencySign(text));
      return plain;
    }
    const amount = parseAmount(text, this.notation, this.isKnown);
    if (!amount) return undefined;
    this.looseFits++;
    this.#measure(text, row, amount.plain, amount.unit);
    return amount.plain;
  }

  #measure(text: string, row: number, plain: string, unit: string | undefined): void {
    const point = plain.indexOf('.');
    this.wholeDigits = Math.max(this.wholeDigits, countWholeDigits(plain));
    if (point >= 0) {
      this.writtenScale = Math.max(this.writtenScale, plain.length - point - 1);
      this.neededScale = Math.max(this.neededScale, countNeededScale(plain));
    }
    if (plain.length > 17) {
      const digits = plain.replace('.', '').replace(/^[-0]+|0+$/g, '').length;
      this.significantDigits = Math.max(this.significantDigits, digits);
    }
    this.allFitInteger &&= fitsInteger(plain);

    if (unit !== undefined) {
      if (!this.units.has(unit)) this.units.set(unit, this.locate(text, row));
    } else if (!this.firstWithoutUnit && Number(plain) !== 0) {
      this.firstWithoutUnit = this.locate(text, row);
    }
    if (plain !== text) this.#recordRewritten(text, row);
    else if (this.fits < VALUES_COMPARED && !this.twoSpellings) this.#compareSpelling(text, row);
  }

  #recordRewritten(text: string, row: number): void {
    this.firstRewritten ??= this.locate(text, row);
    if (CUT_BY_SPREADSHEET.test(text)) this.firstCutNumber ??= this.locate(text, row);
    else if (EXPONENT_CODE.test(text)) this.firstExponentCode ??= this.locate(text, row);
  }

  #compareSpelling(text: string, row: number): void {
    const value = text.includes('.') ? text.replace(/\.?0*$/, '') : text;
    const earlier = this.#spellings.get(value);
    if (!earlier) {
      this.#spellings.set(value, { text, row });
    } else if (earlier.text !== text) {
      this.twoSpellings = [this.locate(earlier.text, earlier.row), this.locate(text, row)];
    }
  }
}

export class TimeTally extends ValueTally {
  hasClock = false;
  hasMicroseconds = false;
  /** Whether a date is written in another form than `2024-01-31`. */
  isRewritten = false;
  /** How many values could also name two years in a row, as `2011-12` does. */
  twoYearFits = 0;
  /** Each assumption that was needed to read a value, with the first value that needed it. */
  readonly assumptions: Map<string, LocatedValue> = new Map();

  constructor(
    location: FileLocation,
    readonly notation: DateOrder,
    readonly isKnown: boolean,
  ) {
    super(location);
  }

  protected read(text: string, row: number): string | undefined {
    const plain = parseDateTime(text, this.notation) ?? this.#readLoosely(text, row);
    if (plain === undefined) return undefined;
    this.hasClock ||= plain.length > 10;
    this.hasMicroseconds ||= plain.length > TIMESTAMP_LENGTH && /[1-9]/.test(plain.slice(TIMESTAMP_LENGTH));
    this.isRewritten ||= plain !== text;
    if (text[4] !== '-' && FAR_SHORT_YEAR.test(plain) && !/\d{4}/.test(text)) {
      this.#assume('a two-digit year up to 68 is put in this century', text, row);
    }
    return plain;
  }

  #readLoosely(text: string, row: number): string | undefined {
    const time = parseLocalizedTime(text, this.notation, this.isKnown);
    if (!time) return undefined;
    this.looseFits++;
    if (time.assumption) this.#assume(time.assumption, text, row);
    if (/^\d{4}-\d\d$/.test(text) && Number(text.slice(2, 4)) + 1 === Number(text.slice(5))) this.twoYearFits++;
    return time.plain;
  }

  #assume(assumption: string, text: string, row: number): void {
    if (!this.assumptions.has(assumption)) this.assumptions.set(assumption, this.locate(text, row));
  }
}

export class BooleanTally extends ValueTally {
  protected read(text: string): string | undefined {
    return /^(?:true|false)$/i.test(text) ? text : undefined;
  }
}
