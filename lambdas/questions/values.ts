// Dimension values, as a question can spell them.
import type { KnownValue, Meaning } from './pieces.ts';
import { type Found, Phrasebook, spell, type Word, wordsOf } from './words.ts';

const MAX_WORDS = 12;

export class ValueBook {
  readonly #whole = new Phrasebook<KnownValue>('stem');
  readonly #parts = new Phrasebook<KnownValue>('stem');
  readonly #initials = new Phrasebook<KnownValue>('plain');

  constructor(values: readonly KnownValue[]) {
    for (const known of values) {
      const words = wordsOf(known.value);
      if (words.length > MAX_WORDS) continue;
      this.#whole.add(words, known);
      if (words.length < 2) continue;
      this.#parts.add(words.slice(0, 1), known);
      this.#initials.add(wordsOf(words.map(({ plain }) => plain[0]).join('')), known);
    }
  }

  /** Values that differ only in case are all meant. One in another number is meant only if none is spelt as typed. */
  wholeAt(words: readonly Word[], at: number): Found<Meaning> | undefined {
    const { length, found } = this.#whole.longestAt(words, at) ?? {};
    if (!length || !found) return undefined;
    const typed = spell(words.slice(at, at + length), 'plain');
    const exact = found.filter(({ value }) => spell(wordsOf(value), 'plain') === typed);
    const values = found.filter((each) => exact.includes(each) || !exact.some((it) => it.dimension === each.dimension));
    return { length, found: { kind: 'value', values } };
  }

  /** The one value that starts with this word, or whose initials it is in capitals. */
  shortFor(word: Word): Meaning | undefined {
    const byInitials = /^\p{Lu}+$/u.test(word.text) ? this.#initials.longestAt([word], 0) : undefined;
    const values = (this.#parts.longestAt([word], 0) ?? byInitials)?.found ?? [];
    const [value, other] = new Set(values.map((each) => each.value));
    return value && !other ? { kind: 'value', values, note: `was read as ${value}` } : undefined;
  }
}
