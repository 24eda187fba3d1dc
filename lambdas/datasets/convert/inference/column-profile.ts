import type { FileLocation, LocatedValue } from '../file-errors.ts';
import type { DateOrder, DecimalMark, ReadOptions } from '../options.ts';
import type { CellKind } from '../rows.ts';
import { isNullPlaceholder } from '../values/cell-converter.ts';
import { isNumericCode } from '../values/numbers.ts';
import { BooleanTally, NumberTally, TimeTally, type ValueTally } from './tallies.ts';

const THREE_SHORT_PARTS = /^\d\d[-/.]\d\d?[-/.]\d\d?(?!\d)/;

/** The separators sort before the digits, so most values are turned away without the pattern. */
const hasShortYear = (text: string): boolean => text.charAt(2) < '0' && THREE_SHORT_PARTS.test(text);

/** The ways to read one kind of value: two, unless an option has settled it. */
export class RivalReadings<T extends ValueTally> {
  /** The first value that both ways read, differently. */
  firstAmbiguous: LocatedValue | undefined;

  constructor(
    readonly first: T,
    readonly second?: T,
  ) {}

  /** The way under which more values make sense, if there is one. */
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

/** What is known of one column of one file, after every one of its values. */
export class ColumnProfile {
  readonly numbers: RivalReadings<NumberTally>;
  readonly times: RivalReadings<TimeTally>;
  readonly booleans: RivalReadings<BooleanTally>;
  firstValue: LocatedValue | undefined;
  firstCode: LocatedValue | undefined;
  /** Whether a cell says `N/A` or the like. */
  hasPlaceholder = false;
  /** Whether the file marks every value as text, as JSON does with quotes. */
  isMarkedAsText = true;
  /** Whether every value is in a workbook's text cell. */
  hasOnlyTextCells = true;
  /** Dates such as `24-03-05` with the year first, unless an option has settled the order. */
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
    return this.knownKind === 'time' && this.mayBeYearFirst && this.times.best.misfits > 0 && this.#isAllShort()
      ? this.#yearFirst
      : undefined;
  }

  addValue(text: string, row: number, kind: CellKind | undefined): void {
    if (isNullPlaceholder(text)) {
      this.hasPlaceholder = true;
      return;
    }
    this.firstValue ??= this.#sighting(text, row);
    this.isMarkedAsText &&= kind === 'text' || kind === 'text_cell';
    this.hasOnlyTextCells &&= kind === 'text_cell';
    const number = kind === 'number' ? this.#tryMarkedNumber(text, row) : this.#try(this.numbers, text, row);
    this.#try(this.times, text, row);
    this.#try(this.booleans, text, row);
    if (number !== undefined) return;
    if (!this.firstCode && isNumericCode(text)) this.firstCode = this.#sighting(text, row);
    if (this.#yearFirst?.misfits === 0 && hasShortYear(text)) this.#yearFirst.count(text, row);
  }

  #isAllShort(): boolean {
    const { fits, misfits: strays } = this.times.best;
    return this.#yearFirst?.fits === fits + strays;
  }

  /** The point in a number of JSON or of a workbook is never a thousands separator. */
  #tryMarkedNumber(text: string, row: number): string | undefined {
    if (!text.includes('.')) return this.#try(this.numbers, text, row);
    this.numbers.second?.countMisfit(text, row);
    return this.numbers.first.count(text, row);
  }

  #try(rivals: RivalReadings<ValueTally>, text: string, row: number): string | undefined {
    const one = rivals.first.count(text, row);
    const other = rivals.second?.count(text, row);
    if (one !== undefined && other !== undefined && one !== other) rivals.firstAmbiguous ??= this.#sighting(text, row);
    return one ?? other;
  }

  #sighting(text: string, row: number): LocatedValue {
    return { ...this.location, row, text };
  }
}
