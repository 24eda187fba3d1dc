// Indexes dimension values by the ways in which a question can spell them.
import type { DimensionValue, TokenMeaning } from './tokens.ts';
import { joinWords, PhraseIndex, type PhraseMatch, splitWords, type Word } from './words.ts';

const MAX_WORDS = 12;

export class ValueIndex {
  readonly #wholeValues = new PhraseIndex<DimensionValue>('stem');
  readonly #firstWords = new PhraseIndex<DimensionValue>('stem');
  readonly #initials = new PhraseIndex<DimensionValue>('plain');

  constructor(values: readonly DimensionValue[]) {
    for (const dimensionValue of values) {
      const words = splitWords(dimensionValue.value);
      if (words.length > MAX_WORDS) continue;
      this.#wholeValues.add(words, dimensionValue);
      if (words.length < 2) continue;
      this.#firstWords.add(words.slice(0, 1), dimensionValue);
      this.#initials.add(splitWords(words.map(({ plain }) => plain[0]).join('')), dimensionValue);
    }
  }

  /**
   * Matches a whole value. Values that differ only in case all match. A singular matches a plural, or the reverse, only
   * if the dimension has no value that is spelt as typed.
   */
  matchWhole(words: readonly Word[], start: number): PhraseMatch<TokenMeaning> | undefined {
    const { length, found } = this.#wholeValues.matchLongest(words, start) ?? {};
    if (!length || !found) return undefined;
    const typed = joinWords(words.slice(start, start + length), 'plain');
    const exact = found.filter(({ value }) => joinWords(splitWords(value), 'plain') === typed);
    const values = found.filter(
      (candidate) => exact.includes(candidate) || !exact.some((match) => match.dimension === candidate.dimension),
    );
    return { length, found: { kind: 'value', values } };
  }

  /** Matches a value by its first word, or by its initials in capitals, if exactly one value fits. */
  matchAbbreviation(word: Word): TokenMeaning | undefined {
    const byInitials = /^\p{Lu}+$/u.test(word.text) ? this.#initials.matchLongest([word], 0) : undefined;
    const values = (this.#firstWords.matchLongest([word], 0) ?? byInitials)?.found ?? [];
    const [value, secondValue] = new Set(values.map((candidate) => candidate.value));
    return value && !secondValue ? { kind: 'value', values, note: `was read as ${value}` } : undefined;
  }
}
