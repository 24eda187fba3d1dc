// Dimension values, as a question can spell them.
import type { DimensionValue, TokenMeaning } from './tokens.ts';
import { joinWords, PhraseIndex, type PhraseMatch, splitWords, type Word } from './words.ts';

const MAX_WORDS = 12;

export class ValueIndex {
  readonly #whole = new PhraseIndex<DimensionValue>('stem');
  readonly #parts = new PhraseIndex<DimensionValue>('stem');
  readonly #initials = new PhraseIndex<DimensionValue>('plain');

  constructor(values: readonly DimensionValue[]) {
    for (const known of values) {
      const words = splitWords(known.value);
      if (words.length > MAX_WORDS) continue;
      this.#whole.add(words, known);
      if (words.length < 2) continue;
      this.#parts.add(words.slice(0, 1), known);
      this.#initials.add(splitWords(words.map(({ plain }) => plain[0]).join('')), known);
    }
  }

  /** Values that differ only in case are all meant. One in another number is meant only if none is spelt as typed. */
  matchWhole(words: readonly Word[], at: number): PhraseMatch<TokenMeaning> | undefined {
    const { length, found } = this.#whole.matchLongest(words, at) ?? {};
    if (!length || !found) return undefined;
    const typed = joinWords(words.slice(at, at + length), 'plain');
    const exact = found.filter(({ value }) => joinWords(splitWords(value), 'plain') === typed);
    const values = found.filter((each) => exact.includes(each) || !exact.some((it) => it.dimension === each.dimension));
    return { length, found: { kind: 'value', values } };
  }

  /** The one value that starts with this word, or whose initials it is in capitals. */
  matchAbbreviation(word: Word): TokenMeaning | undefined {
    const byInitials = /^\p{Lu}+$/u.test(word.text) ? this.#initials.matchLongest([word], 0) : undefined;
    const values = (this.#parts.matchLongest([word], 0) ?? byInitials)?.found ?? [];
    const [value, other] = new Set(values.map((each) => each.value));
    return value && !other ? { kind: 'value', values, note: `was read as ${value}` } : undefined;
  }
}
