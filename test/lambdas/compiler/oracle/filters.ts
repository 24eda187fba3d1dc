import { dayText, HOUR, hourText, type Range, startOf, wallOf, writtenPeriod } from './calendar.ts';
import { DIMENSIONS, type Joined } from './expressions.ts';
import { type Field, type Filter, isTime, Unspecified } from './question.ts';
import { HAS_TIMESTAMPS, type Value } from './tables.ts';

/** A time as it is stored. */
export const timeIn = (joined: Joined, { cube, name }: Field) => joined[cube]?.[name === 'due' ? 'due' : 'at'] ?? null;

/** The local reading of a time. Dates are not shifted. */
export function wallIn(joined: Joined, field: Field, zone: string): number | null {
  const at = timeIn(joined, field);
  return at !== null && field.name === 'at' && HAS_TIMESTAMPS.includes(field.cube) ? wallOf(at, zone) : at;
}

/** A dimension's value, as a result shows it. */
export function shownValue(field: Field, joined: Joined, zone: string): Value {
  const { cube, name, grain } = field;
  if (!isTime(field)) return DIMENSIONS[name].of(joined[cube], joined);
  const at = timeIn(joined, field);
  const wall = wallIn(joined, field, zone);
  if (at === null || wall === null) return null;
  return grain === 'hour' ? hourText(at, zone) : dayText(startOf(wall, grain ?? 'day'));
}

/** `side` gives how the subject stands to one of the filter's values: below it, at it or above it. */
function holds({ operator, value }: Filter, side: ((value: Value) => number) | null): boolean {
  if (!side) return ['is_null', '!=', 'not_in'].includes(operator);
  if (value === undefined) return operator === 'is_not_null';
  const sides = [value].flat().map(side);
  const [first = Number.NaN, second = Number.NaN] = sides;
  const verdicts: Record<string, boolean> = {
    '=': first === 0,
    '!=': first !== 0,
    '>': first > 0,
    '>=': first >= 0,
    '<': first < 0,
    '<=': first <= 0,
    in: sides.includes(0),
    not_in: !sides.includes(0),
    between: first >= 0 && second <= 0,
  };
  return verdicts[operator] === true;
}

/** NULL is the caller's to place. */
export const compare = (a: NonNullable<Value>, b: NonNullable<Value>) => (a < b ? -1 : a > b ? 1 : 0);

export function passes(filter: Filter, subject: Value): boolean {
  if (subject === null) return holds(filter, null);
  const text = String(subject).toLowerCase();
  const part = String(filter.value).toLowerCase();
  if (filter.operator === 'contains') return text.includes(part);
  if (filter.operator === 'starts_with') return text.startsWith(part);
  return holds(filter, (value) => (value === null ? Number.NaN : compare(subject, value)));
}

const isInstant = (value: unknown) => String(value).includes('T');

export function rowPasses(filter: Filter, field: Field, joined: Joined, zone: string): boolean {
  if (!isTime(field)) return passes(filter, shownValue(field, joined, zone));
  const { grain } = field;
  const at = timeIn(joined, field);
  const wall = wallIn(joined, field, zone);
  if (at === null || wall === null) return holds(filter, null);
  return holds(filter, (value) => {
    if (isInstant(value)) return compare(grain === 'hour' ? at - (wall % HOUR) : at, Date.parse(String(value)));
    const start = grain && grain !== 'hour' ? startOf(wall, grain) : wall;
    const { from, to } = writtenPeriod(String(value));
    return start < from ? -1 : start < to ? 0 : 1;
  });
}

/** The wall times that a filter on time keeps, where they are one stretch of whole days. */
export function rangeOf({ operator, value }: Filter): Range {
  const values = [value].flat();
  if (value === undefined || values.some(isInstant)) throw new Unspecified();
  const { from, to } = writtenPeriod(String(values[0]));
  const ranges: Record<string, Range> = {
    '=': { from, to },
    '>': { from: to, to: Infinity },
    '>=': { from, to: Infinity },
    '<': { from: -Infinity, to: from },
    '<=': { from: -Infinity, to },
    between: { from, to: writtenPeriod(String(values.at(-1))).to },
  };
  const range = ranges[operator];
  if (!range) throw new Unspecified();
  return range;
}
