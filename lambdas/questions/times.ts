// When a question is about: a stretch of the calendar, a range of two, or all before or after one.
import type { Day } from '../compiler/time/calendar.ts';
import { addOneDay, type DatePhrase, type DayRange, matchDatePhrase, resolveDayRange } from './dates.ts';
import type { TimeConstraint, TokenMeaning } from './tokens.ts';
import { PhraseIndex, type PhraseMatch, splitWords, type Word } from './words.ts';

interface ResolvedPeriod extends DayRange {
  readonly period: string;
  readonly isGuess: boolean;
}

/** Words without a year get the first of `years` in which they pass `test`. */
function resolvePeriod(
  stretch: DatePhrase,
  today: Day,
  years: number[],
  test: (days: DayRange) => boolean,
): ResolvedPeriod | undefined {
  if (!stretch.inYear) {
    const days = resolveDayRange(stretch.period, today);
    return days && { ...days, period: stretch.period, isGuess: stretch.isGuess === true };
  }
  for (const period of years.map(stretch.inYear)) {
    const days = resolveDayRange(period, today);
    if (days && test(days)) return { ...days, period, isGuess: true };
  }
  return undefined;
}

const parseYear = (day: string): number => Number(day.slice(0, 4));

const resolveLatest = (day: string, stretch: DatePhrase, today: Day): ResolvedPeriod | undefined =>
  resolvePeriod(stretch, today, [parseYear(day), parseYear(day) - 1], ({ start }) => start <= day);

function resolveRange(first: DatePhrase, last: DatePhrase, today: Day): ResolvedPeriod | undefined {
  const anchor = last.inYear ? undefined : resolveDayRange(last.period, today);
  const from = resolveLatest(anchor?.end ?? String(today), first, today);
  if (!from) return undefined;
  const to = resolvePeriod(
    last,
    today,
    [parseYear(from.start), parseYear(from.start) + 1],
    ({ end }) => end >= from.start,
  );
  if (!to || to.end < from.start) return undefined;
  return { start: from.start, end: to.end, period: `${from.start}..${to.end}`, isGuess: from.isGuess || to.isGuess };
}

type PrefixHandler = (days: ResolvedPeriod, today: string) => TimeConstraint;

const withoutPrefix: PrefixHandler = ({ period }) => ({ period });
const filterOnDay = (operator: string, value: string): TimeConstraint => ({
  filter: { dimension: 'day', operator, value },
});

const PREFIXES: Record<string, PrefixHandler> = {
  since: ({ start }, today) => ({ period: `${start}..${today}` }),
  after: ({ end }, today) => ({ period: `${addOneDay(end)}..${today}`, isFuture: end >= today }),
  before: ({ start }) => filterOnDay('<', start),
  'until|up to': ({ end }) => filterOnDay('<=', end),
  'as of|as at|as of the end of|as at the end of|at the end of|at end of|end of': ({ period }) => ({
    period,
    ofBalance: true,
  }),
};

const FIXED_PHRASES: Record<string, TimeConstraint> = {
  'now|right now|currently|current|at the moment|latest': { period: 'today', ofBalance: true },
  'all time|of all time|ever|to date': { period: 'all' },
};

function buildPhraseIndex<T>(entries: Record<string, T>): PhraseIndex<T> {
  const book = new PhraseIndex<T>('plain');
  for (const [phrases, meaning] of Object.entries(entries))
    for (const phrase of phrases.split('|')) book.add(splitWords(phrase), meaning);
  return book;
}

const [openings, fixed] = [buildPhraseIndex(PREFIXES), buildPhraseIndex(FIXED_PHRASES)];
const RANGE_CONNECTORS = ['to', 'through', 'until', '-', '..'];

function matchPeriod(
  words: readonly Word[],
  at: number,
  today: Day,
): PhraseMatch<ResolvedPeriod | undefined> | undefined {
  const lead = words[at]?.plain;
  const own = matchDatePhrase(words, at, today);
  const skipped = own ? 0 : 1;
  const first = own ?? matchDatePhrase(words, at + 1, today);
  if (!first) return undefined;
  const length = skipped + first.length;
  if (!own && lead !== 'between') {
    if (!first.found.inYear || (lead !== 'last' && lead !== 'this')) return undefined;
    const isMeant = ({ end }: DayRange): boolean => lead === 'this' || end < String(today);
    return { length, found: resolvePeriod(first.found, today, [today.year, today.year - 1], isMeant) };
  }
  const isJoined = (own ? RANGE_CONNECTORS : ['and']).includes(words[at + length]?.plain ?? '');
  const last = isJoined && matchDatePhrase(words, at + length + 1, today);
  if (last) return { length: length + 1 + last.length, found: resolveRange(first.found, last.found, today) };
  return own && { length, found: resolveLatest(String(today), first.found, today) };
}

export function matchTime(words: readonly Word[], at: number, today: Day): PhraseMatch<TokenMeaning> | undefined {
  const { length: opened = 0, found: [open = withoutPrefix] = [] } = openings.matchLongest(words, at) ?? {};
  const read = matchPeriod(words, at + opened, today);
  if (!read) {
    const { length = 0, found: [when] = [] } = fixed.matchLongest(words, at) ?? {};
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
