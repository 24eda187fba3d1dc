// A model has to guess how a value is spelt, and a wrong guess would give an empty result that looks like an answer.
import type { FilterRequest, QueryRequest } from '../compiler/query/request.ts';
import { targetOf } from './follow-up.ts';
import { type Outcome, quoted } from './outcome.ts';
import type { KnownValue } from './pieces.ts';
import { ValueBook } from './values.ts';
import type { DimensionTerm, Vocabulary } from './vocabulary.ts';
import { wordsOf } from './words.ts';

const EQUALITIES = new Map(Object.entries({ '=': 'in', in: 'in', '!=': 'not_in', not_in: 'not_in' }));

export interface Guess {
  readonly filter: FilterRequest;
  readonly dimension: DimensionTerm;
  readonly values: readonly string[];
}

/** The filters that name values of a text dimension. */
export function guessesIn({ filters = [] }: QueryRequest, { dimensions }: Vocabulary): Guess[] {
  return filters.flatMap((filter) => {
    const dimension = dimensions.find(({ name, bare }) => [name, bare].includes(targetOf(filter)));
    const values = [filter.value].flat().flatMap((value) => (value === null ? [] : String(value)));
    const isGuess = dimension?.type === 'string' && EQUALITIES.has(filter.operator ?? '=') && values.length > 0;
    return isGuess ? { filter, dimension, values } : [];
  });
}

/** Whether every word of the values in a query is in `text`. */
export function spellsValues(text: string, query: QueryRequest, vocabulary: Vocabulary): boolean {
  const stems = new Set(wordsOf(text).map(({ stem }) => stem));
  const words = guessesIn(query, vocabulary).flatMap(({ values }) => values.flatMap(wordsOf));
  return words.every(({ stem }) => stems.has(stem));
}

function spellingsOf(guess: string, known: readonly KnownValue[]): string[] {
  if (known.some(({ value }) => value === guess)) return [guess];
  const [book, words] = [new ValueBook(known), wordsOf(guess)];
  const whole = book.wholeAt(words, 0);
  const short = words.length === 1 && words[0] ? book.shortFor(words[0]) : undefined;
  const meaning = whole?.length === words.length ? whole.found : short;
  return meaning?.kind === 'value' ? meaning.values.map(({ value }) => value) : [];
}

/** The query with each value as the data spells it, or a question back about those that the data lacks. */
export function respelt(query: QueryRequest, guesses: readonly Guess[], known: readonly KnownValue[]): Outcome {
  const [unplaced, notes]: [string[], string[]] = [[], []];
  const filters = query.filters?.map((filter): FilterRequest => {
    const guess = guesses.find((each) => each.filter === filter);
    if (!guess) return filter;
    const own = known.filter(({ dimension }) => dimension === guess.dimension);
    const values = [filter.value].flat().flatMap((value) => {
      if (value === null) return [null];
      const spellings = spellingsOf(String(value), own);
      if (spellings.length === 0) unplaced.push(String(value));
      else if (spellings[0] !== value) notes.push(`“${value}” was read as ${spellings.join(' or ')}.`);
      return spellings;
    });
    if (values.length === 1 && !Array.isArray(filter.value)) return { ...filter, value: values[0] };
    return { ...filter, operator: EQUALITIES.get(filter.operator ?? '='), value: values };
  });
  if (unplaced.length === 0) return { query: { ...query, ...(filters && { filters }) }, notes, alternatives: [] };
  const dimensions = [...new Set([...(query.dimensions ?? []), ...guesses.map(({ filter }) => targetOf(filter))])];
  const unfiltered = query.filters?.filter((filter) => !guesses.some((guess) => guess.filter === filter));
  const choices = [{ label: 'Every value, side by side', query: { ...query, dimensions, filters: unfiltered } }];
  return { message: `${quoted(unplaced)} is not among the values that were found.`, unplaced, choices };
}
