// One stretch of the calendar, in words: "March 2024", "Q4", "last month", "the last 30 days".
import { Temporal } from 'temporal-polyfill';
import { MONTHS } from '../base/calendar.ts';
import { type Day, type DayGrain, firstDayOf, toDuration } from '../compiler/time/calendar.ts';
import { parsePeriod } from '../compiler/time/periods.ts';
import { parseCount } from './keywords.ts';
import { joinWords, type PhraseMatch, type Word } from './words.ts';

/** A period's name, or for words without a year, its name in a given year. */
export type DatePhrase =
  | { readonly period: string; readonly isGuess?: boolean; readonly inYear?: undefined }
  | { readonly inYear: (year: number) => string };

export interface DayRange {
  readonly start: string;
  readonly end: string;
}

/** Undefined for a day that does not exist, or a range that runs backwards. */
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
const parseOrdinal = (ordinal: string): number => ORDINALS.findIndex((each) => each.includes(ordinal)) + 1;
const withoutYear = (rest: string): DatePhrase => ({ inYear: (year) => `${year}-${rest}` });
const halfYear = (place: number): DatePhrase => ({
  inYear: (year) => `${year}-Q${2 * place - 1}..${year}-Q${2 * place}`,
});

function trailingPeriod(count: number | undefined, name: string, today: Day, whole: boolean): DatePhrase | undefined {
  const unit = UNITS.find((each) => each === name);
  if (!count || !unit) return undefined;
  if (unit === 'day') return { period: `last_${count}_days` };
  const end = whole ? firstDayOf(unit, today) : today;
  return {
    period: `${end.subtract(toDuration({ amount: count, unit }))}..${end.subtract({ days: 1 })}`,
    isGuess: true,
  };
}

type DateFormReader = (groups: readonly string[], today: Day, words: readonly Word[]) => DatePhrase | undefined;

/** The first that matches is taken, so a longer form comes before its own beginning. */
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
    ['h([12])', ([place]) => halfYear(Number(place))],
    ['(?:the )?(first|second) half', ([ordinal = '']) => halfYear(parseOrdinal(ordinal))],
    [
      `(?:the )?${DAY} (?:of )?${MONTH}`,
      ([day = '', month = '']) => withoutYear(`${toMonthNumber(month)}-${twoDigits(day)}`),
    ],
    // "March 24" may be a day or a year, so a day after its month needs its ending or a year.
    [
      `${MONTH} (\\d\\d?)(?:st|nd|rd|th|(?= (?:, )?\\d{4}))`,
      ([month = '', day = '']) => withoutYear(`${toMonthNumber(month)}-${twoDigits(day)}`),
    ],
    [`${MONTH}(?! i )`, ([month = '']) => withoutYear(toMonthNumber(month))],
    ['(?:the year |calendar year |year )?((?:19|20)\\d\\d)', ([year = '']) => ({ period: year })],
  ] satisfies [string, DateFormReader][]
).map(([form, read]) => [new RegExp(`^${form}(?= )`), read]);

const YEAR = /^ (?:(?:,|of|in) )?(?:((?:19|20)\d\d)|(this|last) year)(?= )/;
const LONGEST_FORM = 10;

const countWords = (matched: string): number => matched.trim().split(' ').length;

export function matchDatePhrase(words: readonly Word[], at: number, today: Day): PhraseMatch<DatePhrase> | undefined {
  const ahead = words.slice(at, at + LONGEST_FORM);
  const text = `${joinWords(ahead, 'plain')} `;
  for (const [form, read] of FORMS) {
    const [matched, ...groups] = form.exec(text) ?? [];
    const stretch = matched && read(groups, today, ahead);
    if (!stretch) continue;
    const [more, digits, relative] = YEAR.exec(text.slice(matched.length)) ?? [];
    if (!stretch.inYear || !more) return { length: countWords(matched), found: stretch };
    const year = digits ? Number(digits) : today.year - Number(relative === 'last');
    return { length: countWords(matched + more), found: { period: stretch.inYear(year) } };
  }
  return undefined;
}
