// Business terms that have several usual names. A catalog or a table has one of them, and an asker may use another.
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
    for (const other of group) if (other !== phrase) paraphrases.add(splitWords(phrase), splitWords(other));
  }
}

/**
 * Reads the words at a position as the one other name for them that `lookUp` knows.
 * If it knows two, the data tells them apart, and neither is taken.
 */
export function matchParaphrase(
  words: readonly Word[],
  at: number,
  lookUp: (phrase: readonly Word[]) => PhraseMatch<TokenMeaning> | undefined,
): PhraseMatch<TokenMeaning> | undefined {
  const { length = 0, found: phrases = [] } = paraphrases.matchLongest(words, at) ?? {};
  const [only, another] = phrases.flatMap((phrase) => {
    const reading = lookUp(phrase);
    return reading?.length === phrase.length ? { ...reading.found, note: `was read as ${joinWords(phrase)}` } : [];
  });
  return only && !another ? { length, found: only } : undefined;
}
