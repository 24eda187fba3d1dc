/** A word, number, date or sign of a question. */
export interface Word {
  /** The word as it was typed. */
  readonly text: string;
  /** The word in lower case, without accents. */
  readonly plain: string;
  /** A form that is the same for the singular and the plural. */
  readonly stem: string;
}

/** The alternatives match, in order: an ISO date, a number, a word, an operator, and any other sign. */
const WORD = new RegExp(
  [
    /\d{4}-(?:q[1-4]|\d\d(?:-\d\d)?)(?![\p{L}\d])/u,
    /(?:(?<![\p{L}\d])-)?(?:\d{1,3}(?:,\d{3})+(?!\d)|\d*\.?\d+)(?:\.\d+)?[\p{L}\d]*/u,
    /[\p{L}\p{N}][\p{L}\p{M}\p{N}]*(?:'t\b)?/u,
    /[<>!]=|<>|\.\.|(?<!\p{L})-|!(?=\p{L})/u,
    // Any other sign is a word too, so that it cannot be passed over.
    /[^\s.?!:;"'“”‘`()_-]/u,
  ]
    .map(({ source }) => source)
    .join('|'),
  'giu',
);

const IRREGULAR = new Map(
  Object.entries({ sold: 'sell', selling: 'sell', spent: 'spend', spending: 'spend', people: 'person' }),
);

function toStem(plain: string): string {
  if (plain.length < 4) return plain;
  const singular = plain.replace(/ies$/, 'y').replace(/(ss|x|ch|sh|tus)es$/, '$1');
  return IRREGULAR.get(plain) ?? singular.replace(/(?<![sui])s$/, '');
}

export function splitWords(text: string): Word[] {
  const normalized = text
    .normalize('NFKC')
    .replaceAll('’', "'")
    .replace(/[–—−]/g, '-')
    .replace(/(?<=\p{L})'(s|re|ve)\b/giu, '');
  return (normalized.match(WORD) ?? []).map((typed) => {
    const plain = typed
      .toLowerCase()
      .normalize('NFD')
      .replace(/[\u0300-\u036f]/g, '');
    return { text: typed, plain, stem: toStem(plain) };
  });
}

export const joinWords = (words: readonly Word[], form: keyof Word = 'text'): string =>
  words.map((word) => word[form]).join(' ');

/** A match of `length` words, and what they were read as. */
export interface PhraseMatch<T> {
  readonly length: number;
  readonly found: T;
}

/** Maps each phrase to everything that it can mean. */
export class PhraseIndex<T> {
  readonly #meanings = new Map<string, T[]>();
  #longest = 0;

  constructor(private readonly form: 'plain' | 'stem') {}

  add(words: readonly Word[], meaning: T): void {
    const key = joinWords(words, this.form);
    this.#meanings.set(key, [...(this.#meanings.get(key) ?? []), meaning]);
    this.#longest = Math.max(this.#longest, words.length);
  }

  matchLongest(words: readonly Word[], start: number): PhraseMatch<readonly T[]> | undefined {
    for (let length = Math.min(this.#longest, words.length - start); length > 0; length--) {
      const found = this.#meanings.get(joinWords(words.slice(start, start + length), this.form));
      if (found) return { length, found };
    }
    return undefined;
  }
}
