// When a question is about: a stretch of the calendar, a range of two, or all before or after one.
import type { Day } from '../compiler/time/calendar.ts';
import { type Days, dayAfter, daysOf, type Stretch, stretchAt } from './dates.ts';
import type { Meaning, When } from './pieces.ts';
import { type Found, Phrasebook, type Word, wordsOf } from './words.ts';

interface Dated extends Days {
  readonly period: string;
  readonly isGuess: boolean;
}

/** Words without a year get the first of `years` in which they pass `test`. */
function dated(stretch: Stretch, today: Day, years: number[], test: (days: Days) => boolean): Dated | undefined {
  if (!stretch.inYear) {
    const days = daysOf(stretch.period, today);
    return days && { ...days, period: stretch.period, isGuess: stretch.isGuess === true };
  }
  for (const period of years.map(stretch.inYear)) {
    const days = daysOf(period, today);
    if (days && test(days)) return { ...days, period, isGuess: true };
  }
  return undefined;
}

const yearOf = (day: string): number => Number(day.slice(0, 4));

const latestBy = (day: string, stretch: Stretch, today: Day): Dated | undefined =>
  dated(stretch, today, [yearOf(day), yearOf(day) - 1], ({ start }) => start <= day);

function rangeOf(first: Stretch, last: Stretch, today: Day): Dated | undefined {
  const anchor = last.inYear ? undefined : daysOf(last.period, today);
  const from = latestBy(anchor?.end ?? String(today), first, today);
  if (!from) return undefined;
  const to = dated(last, today, [yearOf(from.start), yearOf(from.start) + 1], ({ end }) => end >= from.start);
  if (!to || to.end < from.start) return undefined;
  return { start: from.start, end: to.end, period: `${from.start}..${to.end}`, isGuess: from.isGuess || to.isGuess };
}

type Opening = (days: Dated, today: string) => When;

const plainly: Opening = ({ period }) => ({ period });
const dayIs = (operator: string, value: string): When => ({ filter: { dimension: 'day', operator, value } });

const OPENINGS: Record<string, Opening> = {
  since: ({ start }, today) => ({ period: `${start}..${today}` }),
  after: ({ end }, today) => ({ period: `${dayAfter(end)}..${today}`, isFuture: end >= today }),
  before: ({ start }) => dayIs('<', start),
  'until|up to': ({ end }) => dayIs('<=', end),
  'as of|as at|as of the end of|as at the end of|at the end of|at end of|end of': ({ period }) => ({
    period,
    ofBalance: true,
  }),
};

const FIXED: Record<string, When> = {
  'now|right now|currently|current|at the moment|latest': { period: 'today', ofBalance: true },
  'all time|of all time|ever|to date': { period: 'all' },
};

function bookOf<T>(entries: Record<string, T>): Phrasebook<T> {
  const book = new Phrasebook<T>('plain');
  for (const [phrases, meaning] of Object.entries(entries))
    for (const phrase of phrases.split('|')) book.add(wordsOf(phrase), meaning);
  return book;
}

const [openings, fixed] = [bookOf(OPENINGS), bookOf(FIXED)];
const JOINTS = ['to', 'through', 'until', '-', '..'];

function datedAt(words: readonly Word[], at: number, today: Day): Found<Dated | undefined> | undefined {
  const lead = words[at]?.plain;
  const own = stretchAt(words, at, today);
  const skipped = own ? 0 : 1;
  const first = own ?? stretchAt(words, at + 1, today);
  if (!first) return undefined;
  const length = skipped + first.length;
  if (!own && lead !== 'between') {
    if (!first.found.inYear || (lead !== 'last' && lead !== 'this')) return undefined;
    const isMeant = ({ end }: Days): boolean => lead === 'this' || end < String(today);
    return { length, found: dated(first.found, today, [today.year, today.year - 1], isMeant) };
  }
  const isJoined = (own ? JOINTS : ['and']).includes(words[at + length]?.plain ?? '');
  const last = isJoined && stretchAt(words, at + length + 1, today);
  if (last) return { length: length + 1 + last.length, found: rangeOf(first.found, last.found, today) };
  return own && { length, found: latestBy(String(today), first.found, today) };
}

export function whenAt(words: readonly Word[], at: number, today: Day): Found<Meaning> | undefined {
  const { length: opened = 0, found: [open = plainly] = [] } = openings.longestAt(words, at) ?? {};
  const read = datedAt(words, at + opened, today);
  if (!read) {
    const { length = 0, found: [when] = [] } = fixed.longestAt(words, at) ?? {};
    return when && { length, found: { kind: 'when', when } };
  }
  const [length, days] = [opened + read.length, read.found];
  if (!days) return { length, found: { kind: 'unknown' } };
  const when = open(days, String(today));
  const isFuture = when.isFuture || days.start > String(today);
  const shown = when.period ?? `${when.filter?.operator} ${when.filter?.value}`;
  const note = days.isGuess ? `was read as ${shown}` : undefined;
  return { length, found: { kind: 'when', when: { ...when, isFuture }, note } };
}
