// Parses SQL's times and intervals. A timestamp is a wall-clock time in the query's time zone.
import { Temporal } from 'temporal-polyfill';
import type { Moment } from '../compiler/time/calendar.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';

/** An interval has three parts, as in PostgreSQL, because neither a month nor a day has a fixed length. */
export interface SqlInterval {
  readonly months: number;
  readonly days: number;
  readonly seconds: number;
}

const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)0{0,3})? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;

function rejectIfOutOfRange(what: string, compute: () => Moment): Moment {
  try {
    return compute();
  } catch {
    return rejectInvalid('time', `${what} is out of range.`);
  }
}

/**
 * Parses a date or timestamp. `offsets` says what to do with a UTC offset in the text: a timestamptz applies it, and a
 * timestamp ignores it. An untyped literal could be either, so its two readings must agree.
 */
export function parseMoment(text: string, zone: string, offsets: 'apply' | 'ignore' | 'must-agree'): Moment {
  const quoted = JSON.stringify(text.slice(0, 100));
  const [, date, time = '00:00', offset] = MOMENT.exec(text.trim()) ?? [];
  if (!date) rejectInvalid('time', `${quoted} is not a time such as 2024-01-31 or 2024-01-31 12:00:00.`);
  const local = rejectIfOutOfRange(quoted, () => Temporal.PlainDateTime.from(`${date}T${time}`).toZonedDateTime(zone));
  if (!offset || offsets === 'ignore') return local;
  const written = `${date}T${time}${offset.replace(/utc/i, 'Z')}`;
  const instant = rejectIfOutOfRange(quoted, () => Temporal.Instant.from(written).toZonedDateTimeISO(zone));
  if (offsets === 'apply' || instant.equals(local)) return instant;
  const advice = 'Cast it to timestamptz, or drop the offset.';
  return refuseUnsupported(`An untyped time whose offset is not that of ${zone} (${quoted})`, advice);
}

/** The spellings of each unit, the part of an interval that it adds to, and how much it adds. */
const UNITS: readonly [RegExp, keyof SqlInterval, number][] = [
  [/^(years?|yrs?|y)$/, 'months', 12],
  [/^(months?|mons?)$/, 'months', 1],
  [/^(weeks?|w)$/, 'days', 7],
  [/^(days?|d)$/, 'days', 1],
  [/^(hours?|hrs?|h)$/, 'seconds', 3600],
  [/^(minutes?|mins?|m)$/, 'seconds', 60],
  [/^(seconds?|secs?|s)$/, 'seconds', 1],
];

export function parseInterval(text: string): SqlInterval {
  const refuseInterval = (): never =>
    refuseUnsupported(
      `The interval ${JSON.stringify(text.slice(0, 100))}`,
      "Write whole units, as in '1 year 2 days'.",
    );
  if (text.length > 200) refuseInterval();
  const interval = { months: 0, days: 0, seconds: 0 };
  const unparsed = text.toLowerCase().replace(/([+-]?\d{1,9}) *([a-z]+)/g, (_, amount: string, name: string) => {
    const [, field, size] = UNITS.find(([pattern]) => pattern.test(name)) ?? refuseInterval();
    interval[field] += Number(amount) * size;
    return '';
  });
  return unparsed.trim() === '' && unparsed !== text ? interval : refuseInterval();
}

export function scaleInterval({ months, days, seconds }: SqlInterval, factor: number): SqlInterval {
  return { months: months * factor, days: days * factor, seconds: seconds * factor };
}

export function addInterval(moment: Moment, { months, days, seconds }: SqlInterval): Moment {
  return rejectIfOutOfRange('A time', () =>
    moment.toPlainDateTime().add({ months }).add({ days }).add({ seconds }).toZonedDateTime(moment.timeZoneId),
  );
}
