// Business terms that have several usual names. A model or a table uses one of them, and a question may use another.
import type { TokenMeaning } from './tokens.ts';
import { joinWords, PhraseIndex, type PhraseMatch, splitWords, type Word } from './words.ts';

/** The phrases of a group must mean exactly the same, in any company. */
const GROUPS: readonly (readonly string[])[] = [
  ['cost of goods sold', 'cost of goods', 'cost of sales', 'COGS'],
  ['operating expenses', 'operating costs', 'opex'],
  ['capital expenditure', 'capital expenses', 'capex'],
  ['research and development', 'research & development', 'R&D'],
  ['general and administrative', 'general & administrative', 'G&A'],
  ['human resources', 'HR'],
];

const paraphrases = new PhraseIndex<readonly Word[]>('stem');
for (const group of GROUPS) {
  for (const phrase of group) {
    for (const other of group) {
      if (other !== phrase) paraphrases.add(splitWords(phrase), splitWords(other));
    }
  }
}

/**
 * Matches the words at `start` as another name for the same term, if `lookUp` knows exactly one such name. If it knows
 * two, the data distinguishes them, so neither is chosen.
 */
export function matchParaphrase(
  words: readonly Word[],
  start: number,
  lookUp: (phrase: readonly Word[]) => PhraseMatch<TokenMeaning> | undefined,
): PhraseMatch<TokenMeaning> | undefined {
  const { length = 0, found: phrases = [] } = paraphrases.matchLongest(words, start) ?? {};
  const [only, another] = phrases.flatMap((phrase) => {
    const reading = lookUp(phrase);
    return reading?.length === phrase.length ? { ...reading.found, note: `was read as ${joinWords(phrase)}` } : [];
  });
  return only && !another ? { length, found: only } : undefined;
}
