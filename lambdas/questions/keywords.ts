// The English words that the matcher knows without a model. If a word is neither here nor in the caller's vocabulary,
// the matcher asks what was meant.
import { GRAINS, type Grain } from '../compiler/sql/tree.ts';
import type { TokenMeaning } from './tokens.ts';
import { PhraseIndex, type PhraseMatch, splitWords, type Word } from './words.ts';

/**
 * Words that are ignored, so none of them may affect a result. "Us", "it" and "I" appear only inside phrases, because
 * each can also be a dimension value.
 */
const FILLERS = `a|an|the|our|we|is|are|was|were|be|been|do|does|did|have|has|had|there|that|please|thanks|how|how much
|show|show me|show us|give me|give us|tell me|tell us|get me|list|display|find|see|know|can you|could you|can i|may i
|i want|i want to|i need|i need to|i would like|i would like to|i d like|i d like to|look like|looks like|looking
|total|totals|in total|sum of|overall|altogether|combined|all|only|just|so far|company|figure|figures|amount of
|have we got|place|placed|plot|chart
|breakdown|breakdown of|broken down|break down|breaks down|broke down|break it down|break that down|split|split it|grouped|group`;

const ADVERBS: Record<Grain, string> = {
  hour: 'hourly',
  day: 'daily|day by day',
  week: 'weekly|week by week',
  month: 'monthly|month by month',
  quarter: 'quarterly|quarter by quarter',
  year: 'yearly|annual|annually|year by year',
};

const comparison = (operator: string): TokenMeaning => ({ kind: 'compare', operator });

const PHRASES: readonly (readonly [phrases: string, meaning: TokenMeaning])[] = [
  [FILLERS, { kind: 'filler' }],
  ['and|or|,|&|as well as', { kind: 'and' }],
  ['between', { kind: 'between' }],
  ['by|per|each|every|across|for each|in each|by each|for every|of each|from each|on each', { kind: 'by' }],
  ['get|got|make|made|earn|earned|generate|generated|receive|received', { kind: 'gained' }],
  ['bring in|brings in|brought in|came in', { kind: 'gained' }],
  ['how many|number of|count of', { kind: 'howmany' }],
  ['in|for|from|of|on|at|to|during|within|through|via', { kind: 'in' }],
  ['what about|how about|same|same thing|instead', { kind: 'more' }],
  [
    'not|non|excluding|exclude|except|without|outside|other than|apart from|not including|leaving out|but not|!=|<>',
    { kind: 'not' },
  ],
  ['sorted by|sort by|ordered by|ranked by', { kind: 'sort' }],
  ['vs|versus|against|compared to|compared with', { kind: 'versus' }],
  ['compare|compares|compared|comparing|comparison|side by side', { kind: 'contrast' }],
  ['differ|differs|differed|vary|varies|varied|stack up|stacks up|distributed', { kind: 'contrast' }],
  ['which|what', { kind: 'which' }],
  ['with|where|whose|having', { kind: 'with' }],
  ['over|above|more than|greater than|higher than|exceeding|exceeded|exceeds|>', comparison('>')],
  ['under|below|less than|fewer than|lower than|<', comparison('<')],
  ['at least|no less than|no fewer than|>=', comparison('>=')],
  ['at most|no more than|<=', comparison('<=')],
  ['exactly|equal to|equals|=', comparison('=')],
  ['top|rank', { kind: 'top', direction: 'desc' }],
  ['bottom', { kind: 'top', direction: 'asc' }],
  ['most|highest|largest|biggest|greatest|best', { kind: 'most', direction: 'desc' }],
  ['least|fewest|lowest|smallest|worst', { kind: 'most', direction: 'asc' }],
  [
    'descending|descending order|highest first|largest first|biggest first|highest to lowest',
    { kind: 'direction', direction: 'desc' },
  ],
  ['ascending|ascending order|lowest first|smallest first|lowest to highest', { kind: 'direction', direction: 'asc' }],
  ['over time|trend', { kind: 'every', grain: 'month', note: 'was read as by month' }],
  ['date|dates', { kind: 'grouping', dimensions: [], grain: 'day' }],
  ...GRAINS.flatMap((grain): [string, TokenMeaning][] => [
    [`${grain}|${grain}s`, { kind: 'grouping', dimensions: [], grain }],
    [ADVERBS[grain], { kind: 'every', grain }],
  ]),
];

const keywords = new PhraseIndex<TokenMeaning>('plain');
for (const [phrases, meaning] of PHRASES) {
  for (const phrase of phrases.split('|')) keywords.add(splitWords(phrase), meaning);
}

export function matchKeyword(words: readonly Word[], start: number): PhraseMatch<TokenMeaning> | undefined {
  const { length = 0, found: [meaning] = [] } = keywords.matchLongest(words, start) ?? {};
  return meaning && { length, found: meaning };
}

const NUMBER_WORDS = 'one two three four five six seven eight nine ten eleven twelve'.split(' ');
const POWERS_OF_TEN = new Map(Object.entries({ k: 3, thousand: 3, m: 6, million: 6, bn: 9, billion: 9 }));

/** Reads a positive whole number, written in digits or as a word such as "five". */
export function parseCount(word: Word | undefined): number | undefined {
  const text = word?.plain ?? '';
  const count = /^\d{1,5}$/.test(text) ? Number(text) : NUMBER_WORDS.indexOf(text) + 1;
  return count > 0 ? count : undefined;
}

/**
 * Matches a number such as "1,500", "2.5m" or "$3 million". Only the sign of the tenant's own currency is accepted,
 * because amounts are never converted.
 */
export function matchNumber(
  words: readonly Word[],
  start: number,
  currencySign: string,
): PhraseMatch<TokenMeaning> | undefined {
  const isMoney = words[start]?.text === currencySign;
  const [first, next] = words.slice(isMoney ? start + 1 : start);
  const [, digits, suffix] = /^(-?\d*\.?\d+)(k|m|bn)?$/.exec(first?.plain.replaceAll(',', '') ?? '') ?? [];
  const base = digits ?? parseCount(first);
  const scale = suffix ? undefined : POWERS_OF_TEN.get(next?.plain ?? '');
  const number = Number(`${base}e${scale ?? POWERS_OF_TEN.get(suffix ?? '') ?? 0}`);
  if (!Number.isFinite(number)) return undefined;
  return { length: 1 + Number(isMoney) + Number(scale !== undefined), found: { kind: 'number', number, isMoney } };
}
