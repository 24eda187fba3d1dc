import { Temporal } from 'temporal-polyfill';
import { invalidPeriod } from '../errors.ts';
import { type Day, type DayGrain, firstDayOf, localDay, toDuration } from './calendar.ts';
import { ALWAYS, type TimeRange, type TimeSet, timeSet } from './time-set.ts';

/** Whole days, both ends included. */
interface Days {
  readonly start: Day;
  readonly end: Day;
}

export interface Period {
  /** The period as a result's metadata shows it. */
  readonly shown: { readonly name: string; readonly start: string | null; readonly end: string | null };
  readonly times: TimeSet;
  /** The day that `as_of` names, or today. */
  readonly asOf: Day;
}

const dayBefore = (day: Day): Day => day.subtract({ days: 1 });

function wholeBucket(grain: DayGrain, day: Day): Days {
  const start = firstDayOf(grain, day);
  return { start, end: dayBefore(start.add(toDuration({ amount: 1, unit: grain }))) };
}

// MCP's tools, the console's period-choice.tsx and questions/dates.ts each name some of these periods too.
const RELATIVE = new Map<string, (asOf: Day) => Days>([
  ['today', (asOf) => wholeBucket('day', asOf)],
  ['yesterday', (asOf) => wholeBucket('day', dayBefore(asOf))],
  ...(['week', 'month', 'quarter', 'year'] as const).flatMap((grain): [string, (asOf: Day) => Days][] => [
    [`${grain[0]}td`, (asOf) => ({ start: firstDayOf(grain, dayBefore(asOf)), end: dayBefore(asOf) })],
    [`this_${grain}`, (asOf) => ({ start: firstDayOf(grain, asOf), end: asOf })],
    [`last_${grain}`, (asOf) => wholeBucket(grain, dayBefore(firstDayOf(grain, asOf)))],
  ]),
]);

export const VALID_PERIODS: readonly string[] = [
  ...RELATIVE.keys(),
  'last_30_days',
  '2024',
  '2024-Q4',
  '2024-11',
  '2024-11-05',
  '2024-01-01..2024-03-31',
  'all',
];

/** Both engines write a year in four digits, and a range's end is the day after. */
const isWritable = (day: Day): boolean => day.year >= 1000 && day.year <= 9998;

/** Parses a year, a quarter, a month or a day, such as `2024`, `2024-Q4`, `2024-11` or `2024-11-05`. */
function parseCalendarDays(text: string): Days | undefined {
  const [, year, quarter, month, day] = /^(\d{4})(?:-[Qq]([1-4])|-(\d\d)(?:-(\d\d))?)?$/.exec(text) ?? [];
  if (!year) return undefined;
  let grain: DayGrain = 'year';
  if (quarter) grain = 'quarter';
  if (month) grain = day ? 'day' : 'month';
  const monthNumber = quarter ? Number(quarter) * 3 : Number(month ?? 1);
  try {
    const dayInBucket = new Temporal.PlainDate(Number(year), monthNumber, Number(day ?? 1));
    return isWritable(dayInBucket) ? wholeBucket(grain, dayInBucket) : undefined;
  } catch {
    return undefined;
  }
}

function parseDays(name: string, asOf: Day): Days | undefined {
  const count = Number(/^last_([1-9]\d{0,4})_days?$/.exec(name)?.[1]);
  if (count) return { start: asOf.subtract({ days: count }), end: dayBefore(asOf) };
  const [first = '', last = first, ...more] = name.split('..');
  const from = parseCalendarDays(first);
  const to = parseCalendarDays(last);
  return from && to && more.length === 0 ? { start: from.start, end: to.end } : RELATIVE.get(name)?.(asOf);
}

function toTimeRange({ start, end }: Partial<Days>, zone: string): TimeRange {
  return { from: start?.toZonedDateTime(zone), to: end?.add({ days: 1 }).toZonedDateTime(zone) };
}

export function parseAsOf(text: string | undefined, zone: string, now: number): Day {
  if (text === undefined || text === 'today') return localDay(zone, now);
  const day = text.length === 10 ? parseCalendarDays(text)?.start : undefined;
  if (!day) throw invalidPeriod(`as_of must be a date such as 2024-12-01, or today; not ${JSON.stringify(text)}.`);
  return day;
}

export function parsePeriod(name: string | undefined, asOfText: string | undefined, zone: string, now: number): Period {
  const asOf = parseAsOf(asOfText, zone, now);
  if (name === 'all' || (name === undefined && asOfText === undefined)) {
    return { shown: { name: 'all', start: null, end: null }, times: ALWAYS, asOf };
  }
  if (name === undefined) {
    return {
      shown: { name: 'all', start: null, end: String(asOf) },
      times: timeSet([toTimeRange({ end: asOf }, zone)]),
      asOf,
    };
  }
  const days = parseDays(name, asOf);
  if (!days || !isWritable(days.start)) {
    throw invalidPeriod(`There is no period ${JSON.stringify(name)}.`, { valid_periods: VALID_PERIODS });
  }
  if (Temporal.PlainDate.compare(days.start, days.end) > 0) {
    throw invalidPeriod(`The period ${name} ends before it starts.`);
  }
  return {
    shown: { name, start: String(days.start), end: String(days.end) },
    times: timeSet([toTimeRange(days, zone)]),
    asOf,
  };
}

/**
 * Parses a filter's value for a time. It is a year, quarter, month or day, or one instant, which is local unless it has
 * an offset.
 */
export function parseTimeValue(text: string, zone: string): TimeRange | undefined {
  const days = parseCalendarDays(text);
  if (days) return toTimeRange(days, zone);
  const [matched, offset] =
    /^[1-8]\d{3}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?(Z|[+-]\d\d:?\d\d)?$/.exec(text) ?? [];
  if (!matched) return undefined;
  try {
    const from = offset
      ? Temporal.Instant.from(text).toZonedDateTimeISO(zone)
      : Temporal.PlainDateTime.from(text).toZonedDateTime(zone);
    return { from, to: from.add({ microseconds: 1 }) };
  } catch {
    return undefined;
  }
}
