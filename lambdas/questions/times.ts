// Matches the time that a question is about: one date phrase, a range of two, or all the time before or after one.
import type { Day } from '../compiler/time/calendar.ts';
import { addOneDay, type DatePhrase, type DayRange, matchDatePhrase, resolveDayRange } from './dates.ts';
import type { TimeConstraint, TokenMeaning } from './tokens.ts';
import { PhraseIndex, type PhraseMatch, splitWords, type Word } from './words.ts';

interface ResolvedPeriod extends DayRange {
  readonly period: string;
  readonly isGuess: boolean;
}

/** Resolves a phrase to days. A phrase without a year gets the first of `years` in which it passes `test`. */
function resolvePeriod(
  phrase: DatePhrase,
  today: Day,
  years: number[],
  test: (days: DayRange) => boolean,
): ResolvedPeriod | undefined {
  if (!phrase.inYear) {
    const days = resolveDayRange(phrase.period, today);
    return days && { ...days, period: phrase.period, isGuess: phrase.isGuess === true };
  }
  for (const period of years.map(phrase.inYear)) {
    const days = resolveDayRange(period, today);
    if (days && test(days)) return { ...days, period, isGuess: true };
  }
  return undefined;
}

const parseYear = (day: string): number => Number(day.slice(0, 4));

/** A phrase without a year gets the latest year in which it starts on or before `day`. */
const resolveLatest = (day: string, phrase: DatePhrase, today: Day): ResolvedPeriod | undefined =>
  resolvePeriod(phrase, today, [parseYear(day), parseYear(day) - 1], ({ start }) => start <= day);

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

/** Applies a word such as "since" or "before" to the period that follows it. */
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
    needsBalance: true,
  }),
};

const FIXED_PHRASES: Record<string, TimeConstraint> = {
  'now|right now|currently|current|at the moment|latest': { period: 'today', needsBalance: true },
  'all time|of all time|ever|to date': { period: 'all' },
};

function buildPhraseIndex<T>(entries: Record<string, T>): PhraseIndex<T> {
  const index = new PhraseIndex<T>('plain');
  for (const [phrases, meaning] of Object.entries(entries)) {
    for (const phrase of phrases.split('|')) index.add(splitWords(phrase), meaning);
  }
  return index;
}

const prefixIndex = buildPhraseIndex(PREFIXES);
const fixedPhraseIndex = buildPhraseIndex(FIXED_PHRASES);
const RANGE_CONNECTORS = ['to', 'through', 'until', '-', '..'];

/**
 * Matches "March", "last March", "March to May" or "between March and May". If the words match but name no real period,
 * `found` is undefined.
 */
function matchPeriod(
  words: readonly Word[],
  position: number,
  today: Day,
): PhraseMatch<ResolvedPeriod | undefined> | undefined {
  const firstWord = words[position]?.plain;
  const directMatch = matchDatePhrase(words, position, today);
  const skipped = directMatch ? 0 : 1;
  const first = directMatch ?? matchDatePhrase(words, position + 1, today);
  if (!first) return undefined;
  const length = skipped + first.length;
  if (!directMatch && firstWord !== 'between') {
    if (!first.found.inYear || (firstWord !== 'last' && firstWord !== 'this')) return undefined;
    const isMeant = ({ end }: DayRange): boolean => firstWord === 'this' || end < String(today);
    return { length, found: resolvePeriod(first.found, today, [today.year, today.year - 1], isMeant) };
  }
  const isJoined = (directMatch ? RANGE_CONNECTORS : ['and']).includes(words[position + length]?.plain ?? '');
  const last = isJoined && matchDatePhrase(words, position + length + 1, today);
  if (last) return { length: length + 1 + last.length, found: resolveRange(first.found, last.found, today) };
  return directMatch && { length, found: resolveLatest(String(today), first.found, today) };
}

export function matchTime(words: readonly Word[], position: number, today: Day): PhraseMatch<TokenMeaning> | undefined {
  const { length: prefixLength = 0, found: [applyPrefix = withoutPrefix] = [] } =
    prefixIndex.matchLongest(words, position) ?? {};
  const periodMatch = matchPeriod(words, position + prefixLength, today);
  if (!periodMatch) {
    const { length = 0, found: [time] = [] } = fixedPhraseIndex.matchLongest(words, position) ?? {};
    return time && { length, found: { kind: 'when', time } };
  }
  const length = prefixLength + periodMatch.length;
  const days = periodMatch.found;
  if (!days) return { length, found: { kind: 'unknown' } };
  const time = applyPrefix(days, String(today));
  const isFuture = time.isFuture || days.start > String(today);
  const description = time.period ?? `${time.filter?.operator} ${time.filter?.value}`;
  const note = days.isGuess ? `was read as ${description}` : undefined;
  return { length, found: { kind: 'when', time: { ...time, isFuture }, note } };
}
