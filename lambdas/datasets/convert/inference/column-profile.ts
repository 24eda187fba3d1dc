import type { FileLocation, LocatedValue } from '../file-errors.ts';
import type { DateOrder, DecimalMark, ReadOptions } from '../options.ts';
import type { CellKind } from '../rows.ts';
import { isNullPlaceholder } from '../values/cell-converter.ts';
import { isNumericCode } from '../values/numbers.ts';
import { BooleanTally, NumberTally, TimeTally, type ValueTally } from './tallies.ts';

/** `NaN` and `NaT` are left out, since only programs write them that way. */
const WORD_PLACEHOLDER = /^(?:[Nn][Aa]|[Nn]one|NONE|Na[nt]|NA[NT])$/;
const THREE_SHORT_PARTS = /^\d\d[-/.]\d\d?[-/.]\d\d?(?!\d)/;

/** Date separators sort before the digits, so the cheap first test rejects most values without running the pattern. */
const hasShortYear = (text: string): boolean => text.charAt(2) < '0' && THREE_SHORT_PARTS.test(text);

/**
 * The competing ways to read one kind of value, such as day first and month first. There are two, unless an option has
 * chosen one.
 */
export class RivalReadings<T extends ValueTally> {
  /** The first value that both readings accept, with different results. */
  firstAmbiguous: LocatedValue | undefined;

  constructor(
    readonly first: T,
    readonly second?: T,
  ) {}

  /** The reading that accepts more values, or undefined if neither does. */
  get winner(): T | undefined {
    const { first, second } = this;
    if (!second || first.fits === second.fits) return undefined;
    return first.fits > second.fits ? first : second;
  }

  get best(): T {
    return this.winner ?? this.first;
  }
}

/** What an option or the model says that a column holds. */
export type KnownKind = 'number' | 'time';

/** Collects what the values of one column in one file show about its type and notation. */
export class ColumnProfile {
  readonly numbers: RivalReadings<NumberTally>;
  readonly times: RivalReadings<TimeTally>;
  readonly booleans: RivalReadings<BooleanTally>;
  firstValue: LocatedValue | undefined;
  /** The first value that looks like a code, such as `0171`. */
  firstCode: LocatedValue | undefined;
  /** The first cell that says `N/A` or the like. */
  firstPlaceholder: LocatedValue | undefined;
  /** Whether a placeholder could as well be a code or a name, as `NA` and `None` could. */
  hasWordPlaceholder = false;
  /** Whether the file marks every value as text, as JSON does with quotes. */
  isMarkedAsText = true;
  /** Whether every value is in a workbook's text cell. */
  hasOnlyTextCells = true;
  /**
   * The reading of dates such as `24-03-05` with the year first. It is undefined if an option has set the date order.
   */
  readonly #yearFirst: TimeTally | undefined;

  constructor(
    readonly location: FileLocation,
    { decimal, date_order }: ReadOptions,
    readonly knownKind: KnownKind | undefined,
  ) {
    const tallyNumbers = (mark: DecimalMark) => new NumberTally(location, mark, knownKind === 'number');
    const tallyTimes = (order: DateOrder) => new TimeTally(location, order, knownKind === 'time');
    this.numbers = new RivalReadings(tallyNumbers(decimal ?? 'point'), decimal ? undefined : tallyNumbers('comma'));
    this.times = new RivalReadings(tallyTimes(date_order ?? 'dmy'), date_order ? undefined : tallyTimes('mdy'));
    this.booleans = new RivalReadings(new BooleanTally(location));
    this.#yearFirst = date_order ? undefined : tallyTimes('ymd');
  }

  /** Whether the column has dates with a short year, and all of them could have that year first. */
  get mayBeYearFirst(): boolean {
    return this.#yearFirst !== undefined && this.#yearFirst.fits > 0 && this.#yearFirst.misfits === 0;
  }

  /** The reading with the year first, if the column must hold dates and no other order reads them all. */
  get yearFirst(): TimeTally | undefined {
    const isOnlyReading =
      this.knownKind === 'time' && this.mayBeYearFirst && this.times.best.misfits > 0 && this.#allHaveShortYear();
    return isOnlyReading ? this.#yearFirst : undefined;
  }

  addValue(text: string, row: number, kind: CellKind | undefined): void {
    if (isNullPlaceholder(text)) {
      this.firstPlaceholder ??= this.#locate(text, row);
      this.hasWordPlaceholder ||= WORD_PLACEHOLDER.test(text);
      return;
    }
    this.firstValue ??= this.#locate(text, row);
    this.isMarkedAsText &&= kind === 'text' || kind === 'text_cell';
    this.hasOnlyTextCells &&= kind === 'text_cell';
    const number = kind === 'number' ? this.#countMarkedNumber(text, row) : this.#countUnder(this.numbers, text, row);
    this.#countUnder(this.times, text, row);
    this.#countUnder(this.booleans, text, row);
    if (number !== undefined) return;
    if (!this.firstCode && isNumericCode(text)) this.firstCode = this.#locate(text, row);
    if (this.#yearFirst?.misfits === 0 && hasShortYear(text)) this.#yearFirst.count(text, row);
  }

  #allHaveShortYear(): boolean {
    const { fits, misfits } = this.times.best;
    return this.#yearFirst?.fits === fits + misfits;
  }

  /** In a number that JSON or a workbook marks as one, a point is never a thousands separator. */
  #countMarkedNumber(text: string, row: number): string | undefined {
    if (!text.includes('.')) return this.#countUnder(this.numbers, text, row);
    this.numbers.second?.countMisfit(text, row);
    return this.numbers.first.count(text, row);
  }

  #countUnder(readings: RivalReadings<ValueTally>, text: string, row: number): string | undefined {
    const firstValue = readings.first.count(text, row);
    const secondValue = readings.second?.count(text, row);
    if (firstValue !== undefined && secondValue !== undefined && firstValue !== secondValue) {
      readings.firstAmbiguous ??= this.#locate(text, row);
    }
    return firstValue ?? secondValue;
  }

  #locate(text: string, row: number): LocatedValue {
    return { ...this.location, row, text };
  }
}
