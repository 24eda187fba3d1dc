// Matches one date phrase, such as "March 2024", "Q4", "last month" or "the last 30 days".
import { Temporal } from 'temporal-polyfill';
import { MONTHS } from '../base/calendar.ts';
import { type Day, type DayGrain, firstDayOf, toDuration } from '../compiler/time/calendar.ts';
import { parsePeriod } from '../compiler/time/periods.ts';
import { parseCount } from './keywords.ts';
import { joinWords, type PhraseMatch, type Word } from './words.ts';

/** The name of a period. A phrase without a year has instead a function that names the period in a given year. */
export type DatePhrase =
  | { readonly period: string; readonly isGuess?: boolean; readonly inYear?: undefined }
  | { readonly inYear: (year: number) => string };

export interface DayRange {
  readonly start: string;
  readonly end: string;
}

/** Returns the first and last day of a period, or undefined if a day does not exist or the range runs backwards. */
export function resolveDayRange(period: string, today: Day): DayRange | undefined {
  try {
    const { start, end } = parsePeriod(period, String(today), 'UTC', 0).shown;
    return start && end ? { start, end } : undefined;
  } catch {
    return undefined;
  }
}

export const addOneDay = (day: string): string => String(Temporal.PlainDate.from(day).add({ days: 1 }));

const ORDINALS = ['first|1st', 'second|2nd', 'third|3rd', 'fourth|4th'];
const UNITS: readonly DayGrain[] = ['day', 'week', 'month', 'quarter', 'year'];

const MONTH = `(${MONTHS.join('|')}|sept|${MONTHS.map((name) => name.slice(0, 3)).join('|')})`;
const DAY = '(\\d\\d?)(?:st|nd|rd|th)?';
const UNIT = '(week|month|quarter|year)';

const twoDigits = (number: number | string): string => String(number).padStart(2, '0');
const toMonthNumber = (name: string): string => twoDigits(MONTHS.findIndex((month) => month.startsWith(name)) + 1);
const parseOrdinal = (ordinal: string): number => ORDINALS.findIndex((candidate) => candidate.includes(ordinal)) + 1;
const withoutYear = (rest: string): DatePhrase => ({ inYear: (year) => `${year}-${rest}` });
const halfYear = (half: number): DatePhrase => ({
  inYear: (year) => `${year}-Q${2 * half - 1}..${year}-Q${2 * half}`,
});

/** The period of `count` units before today. With `wholeUnits`, it ends where the current unit begins. */
function trailingPeriod(
  count: number | undefined,
  name: string,
  today: Day,
  wholeUnits: boolean,
): DatePhrase | undefined {
  const unit = UNITS.find((candidate) => candidate === name);
  if (!count || !unit) return undefined;
  if (unit === 'day') return { period: `last_${count}_days` };
  const end = wholeUnits ? firstDayOf(unit, today) : today;
  return {
    period: `${end.subtract(toDuration({ amount: count, unit }))}..${end.subtract({ days: 1 })}`,
    isGuess: true,
  };
}

type DateFormReader = (groups: readonly string[], today: Day, words: readonly Word[]) => DatePhrase | undefined;

/** The first form that matches is used, so a longer form comes before any form that is a prefix of it. */
const FORMS: readonly (readonly [RegExp, DateFormReader])[] = (
  [
    ['(today|yesterday|[wmqy]td)', ([name = '']) => ({ period: name })],
    [`(?:this )?${UNIT} to date`, ([unit = '']) => ({ period: `${unit[0]}td` })],
    [`(?:this|(?:the )?current) ${UNIT}`, ([unit]) => ({ period: `this_${unit}` })],
    ['(?:the last|(?:the )?past) (week|month|year)', ([unit = ''], today) => trailingPeriod(1, unit, today, false)],
    [`(?:the )?(?:last|previous|prior) ${UNIT}`, ([unit]) => ({ period: `last_${unit}` })],
    [
      '(the )?(?:last|past|previous) \\w+ (day|week|month|quarter|year)s?',
      ([the, unit = ''], today, words) => trailingPeriod(parseCount(words[the ? 2 : 1]), unit, today, true),
    ],
    ['(\\d{4}-(?:q[1-4]|\\d\\d(?:-\\d\\d)?))', ([name = '']) => ({ period: name.toUpperCase() })],
    ['(\\d{4}) q([1-4])', ([year, quarter]) => ({ period: `${year}-Q${quarter}` })],
    ['(?:q|quarter )([1-4])', ([quarter]) => withoutYear(`Q${quarter}`)],
    [`(?:the )?(${ORDINALS.join('|')}) quarter`, ([ordinal = '']) => withoutYear(`Q${parseOrdinal(ordinal)}`)],
    ['h([12])', ([half]) => halfYear(Number(half))],
    ['(?:the )?(first|second) half', ([ordinal = '']) => halfYear(parseOrdinal(ordinal))],
    [
      `(?:the )?${DAY} (?:of )?${MONTH}`,
      ([day = '', month = '']) => withoutYear(`${toMonthNumber(month)}-${twoDigits(day)}`),
    ],
    // In "March 24" the number may be a day or a year. So a day after its month needs a suffix such as "th", or a year.
    [
      `${MONTH} (\\d\\d?)(?:st|nd|rd|th|(?= (?:, )?\\d{4}))`,
      ([month = '', day = '']) => withoutYear(`${toMonthNumber(month)}-${twoDigits(day)}`),
    ],
    [`${MONTH}(?! i )`, ([month = '']) => withoutYear(toMonthNumber(month))],
    ['(?:the year |calendar year |year )?((?:19|20)\\d\\d)', ([year = '']) => ({ period: year })],
  ] satisfies [string, DateFormReader][]
).map(([form, read]) => [new RegExp(`^${form}(?= )`), read]);

const YEAR_SUFFIX = /^ (?:(?:,|of|in) )?(?:((?:19|20)\d\d)|(this|last) year)(?= )/;
const MAX_PHRASE_WORDS = 10;

const countWords = (matched: string): number => matched.trim().split(' ').length;

export function matchDatePhrase(
  words: readonly Word[],
  start: number,
  today: Day,
): PhraseMatch<DatePhrase> | undefined {
  const nextWords = words.slice(start, start + MAX_PHRASE_WORDS);
  const text = `${joinWords(nextWords, 'plain')} `;
  for (const [form, read] of FORMS) {
    const [matched, ...groups] = form.exec(text) ?? [];
    const phrase = matched && read(groups, today, nextWords);
    if (!phrase) continue;
    const [yearText, digits, relative] = YEAR_SUFFIX.exec(text.slice(matched.length)) ?? [];
    if (!phrase.inYear || !yearText) return { length: countWords(matched), found: phrase };
    const year = digits ? Number(digits) : today.year - Number(relative === 'last');
    return { length: countWords(matched + yearText), found: { period: phrase.inYear(year) } };
  }
  return undefined;
}
