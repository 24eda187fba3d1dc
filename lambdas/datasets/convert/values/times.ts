import { MONTHS } from '../../../base/calendar.ts';
import type { DateOrder } from '../options.ts';

const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** The fast path: the form that most files use, with the days that are valid in every year. */
const MONTH_AND_DAY = String.raw`(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31`;
const PLAIN = new RegExp(String.raw`^[1-9]\d{3}-(?:${MONTH_AND_DAY})(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\dZ?)?$`);
const CLOCK =
  /(?:T|,?\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*(?:Z|UTC|GMT)?\s*(?:([+-])(\d\d):?([0-5]\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
/** With dots and a two-digit year, the day and month need two digits each, since `1.2.10` is a version number. */
const YEAR_LAST = /^(?!\d\.\d\d?\.\d\d$|\d\d\.\d\.\d\d$)(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(?:[a-z]{3,9},? )?(\d\d?)(?:st|nd|rd|th|\.)?[ /-]?([a-z]{3,9})\.?,?[ /-]?(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^(?:[a-z]{3,9},? )?([a-z]{3,9})\.?[ /-](\d\d?)(?:st|nd|rd|th)?,?[ /-](\d{4}|\d\d)$/i;

const findEnglishMonth = (name = ''): number => MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;

/** Expands a two-digit year to one from 1969 to 2068, as POSIX does. */
export function expandYear(digits = ''): number {
  const year = Number(digits);
  if (digits.length > 2) return year;
  return year + (year < 69 ? 2000 : 1900);
}

function splitDate(text: string, order: DateOrder): [year: number, month: number, day: number] | undefined {
  const iso = YEAR_FIRST.exec(text);
  if (iso) return [Number(iso[1]), Number(iso[3]), Number(iso[4])];
  const [, first, , second, third] = YEAR_LAST.exec(text) ?? [];
  if (third !== undefined) {
    if (order === 'ymd') return third.length === 2 ? [expandYear(first), Number(second), Number(third)] : undefined;
    const [day, month] = order === 'dmy' ? [first, second] : [second, first];
    return [expandYear(third), Number(month), Number(day)];
  }
  const dayFirst = DAY_THEN_NAME.exec(text);
  if (dayFirst) return [expandYear(dayFirst[3]), findEnglishMonth(dayFirst[2]), Number(dayFirst[1])];
  const nameFirst = NAME_THEN_DAY.exec(text);
  return nameFirst ? [expandYear(nameFirst[3]), findEnglishMonth(nameFirst[1]), Number(nameFirst[2])] : undefined;
}

function parseDate(text: string, order: DateOrder): string | undefined {
  const [year = 0, month = 0, day = 0] = splitDate(text, order) ?? [];
  const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (year < 1 || day < 1 || (day > (DAYS_IN_MONTH[month - 1] ?? 0) && !isLeapDay)) return undefined;
  return `${String(year).padStart(4, '0')}-${String(month).padStart(2, '0')}-${String(day).padStart(2, '0')}`;
}

/**
 * Parses a date into `2024-01-31`, or a time into `2024-01-31T09:30:00` in UTC, keeping any fraction as it was written.
 * Returns undefined if `text` is neither.
 */
export function parseDateTime(text: string, order: DateOrder): string | undefined {
  if (PLAIN.test(text)) {
    if (text.length === 10 || text[10] === 'T') return text.slice(0, 19);
    return `${text.slice(0, 10)}T${text.slice(11, 19)}`;
  }
  if (text.length < 6 || text.length > 64) return undefined;
  const clock = CLOCK.exec(text);
  const date = parseDate(clock ? text.slice(0, clock.index) : text, order);
  if (!clock || !date) return date;
  const [, writtenHour, minute, second = '00', fraction, meridiem, sign, offsetHours = '0', offsetMinutes = '0'] =
    clock;
  if (Number(writtenHour) > (meridiem ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
  const afternoonHours = meridiem?.toLowerCase() === 'p' ? 12 : 0;
  const hour = meridiem ? (Number(writtenHour) % 12) + afternoonHours : Number(writtenHour);
  const local = `${date}T${String(hour).padStart(2, '0')}:${minute}:${second}`;
  const offset = (Number(offsetHours) * 60 + Number(offsetMinutes)) * (sign === '-' ? -60_000 : 60_000);
  const utc = offset === 0 ? local : new Date(Date.parse(`${local}Z`) - offset).toISOString().slice(0, -5);
  if (Number(offsetHours) > 18 || utc.length !== local.length) return undefined;
  return fraction ? `${utc}.${fraction}` : utc;
}
