// Time in the query's zone. Buckets here must agree with those that plan/time-sql.ts makes in SQL.
import { Temporal } from 'temporal-polyfill';
import type { Interval } from '../model/model.ts';
import type { Grain, TimeUnit } from '../sql/tree.ts';

export type Moment = Temporal.ZonedDateTime;
export type Day = Temporal.PlainDate;
export type DayGrain = Exclude<Grain, 'hour'>;

export const isBefore = (a: Moment, b: Moment): boolean => a.epochNanoseconds < b.epochNanoseconds;

export const localDay = (zone: string, epochMs: number): Day =>
  Temporal.Instant.fromEpochMilliseconds(epochMs).toZonedDateTimeISO(zone).toPlainDate();

export function toDuration({ amount, unit }: Interval): Temporal.DurationLike {
  return unit === 'quarter' ? { months: 3 * amount } : { [`${unit}s`]: amount };
}

export const isWholeDays = (unit: TimeUnit): boolean => !['second', 'minute', 'hour'].includes(unit);

export function firstDayOf(grain: DayGrain, day: Day): Day {
  switch (grain) {
    case 'day':
      return day;
    case 'week':
      return day.subtract({ days: day.dayOfWeek - 1 });
    case 'month':
      return day.with({ day: 1 });
    case 'quarter':
      return day.with({ month: day.month - ((day.month - 1) % 3), day: 1 });
    case 'year':
      return day.with({ month: 1, day: 1 });
  }
}

export function startOfBucket(grain: Grain, moment: Moment): Moment {
  if (grain !== 'hour') return firstDayOf(grain, moment.toPlainDate()).toZonedDateTime(moment.timeZoneId);
  // By elapsed time, so that the hour which a clock change repeats is two buckets.
  const { minute: minutes, second: seconds, millisecond: milliseconds, microsecond: microseconds } = moment;
  return moment.subtract({ minutes, seconds, milliseconds, microseconds });
}

export function endOfBucket(grain: Grain, moment: Moment): Moment {
  if (grain === 'hour') return startOfBucket(grain, moment).add({ hours: 1 });
  const next = firstDayOf(grain, moment.toPlainDate()).add(toDuration({ amount: 1, unit: grain }));
  return next.toZonedDateTime(moment.timeZoneId);
}

/** The start of the first bucket that does not start before `moment`. */
export function roundUp(grain: Grain, moment: Moment): Moment {
  return isBefore(startOfBucket(grain, moment), moment) ? endOfBucket(grain, moment) : moment;
}

/** Parses a date or a timestamp that an engine returned. A date becomes its local midnight. */
export function parseEngineTime(value: string, zone: string): Moment {
  return value.includes('T')
    ? Temporal.Instant.from(value).toZonedDateTimeISO(zone)
    : Temporal.PlainDate.from(value).toZonedDateTime(zone);
}
