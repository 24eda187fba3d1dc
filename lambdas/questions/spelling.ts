// A model has to guess how a value is spelt, and a wrong guess would give an empty result that looks like an answer.
import type { FilterRequest, QueryRequest } from '../compiler/query/request.ts';
import { getTargetName } from './follow-up.ts';
import { type QuestionResult, quotePhrases } from './result.ts';
import type { DimensionValue } from './tokens.ts';
import { ValueIndex } from './value-index.ts';
import type { Vocabulary, VocabularyDimension } from './vocabulary.ts';
import { splitWords } from './words.ts';

const EQUALITIES = new Map(Object.entries({ '=': 'in', in: 'in', '!=': 'not_in', not_in: 'not_in' }));

export interface GuessedFilter {
  readonly filter: FilterRequest;
  readonly dimension: VocabularyDimension;
  readonly values: readonly string[];
}

/** The filters that name values of a text dimension. */
export function findGuessedFilters({ filters = [] }: QueryRequest, { dimensions }: Vocabulary): GuessedFilter[] {
  return filters.flatMap((filter) => {
    const dimension = dimensions.find(({ name, bare }) => [name, bare].includes(getTargetName(filter)));
    const values = [filter.value].flat().flatMap((value) => (value === null ? [] : String(value)));
    const isGuess = dimension?.type === 'string' && EQUALITIES.has(filter.operator ?? '=') && values.length > 0;
    return isGuess ? { filter, dimension, values } : [];
  });
}

/** Whether every word of the values in a query is in `text`. */
export function mentionsAllValues(text: string, query: QueryRequest, vocabulary: Vocabulary): boolean {
  const stems = new Set(splitWords(text).map(({ stem }) => stem));
  const words = findGuessedFilters(query, vocabulary).flatMap(({ values }) => values.flatMap(splitWords));
  return words.every(({ stem }) => stems.has(stem));
}

function findStoredSpellings(guess: string, known: readonly DimensionValue[]): string[] {
  if (known.some(({ value }) => value === guess)) return [guess];
  const [book, words] = [new ValueIndex(known), splitWords(guess)];
  const whole = book.matchWhole(words, 0);
  const short = words.length === 1 && words[0] ? book.matchAbbreviation(words[0]) : undefined;
  const meaning = whole?.length === words.length ? whole.found : short;
  return meaning?.kind === 'value' ? meaning.values.map(({ value }) => value) : [];
}

/** The query with each value as the data spells it, or a question back about those that the data lacks. */
export function correctSpellings(
  query: QueryRequest,
  guesses: readonly GuessedFilter[],
  known: readonly DimensionValue[],
): QuestionResult {
  const [unplaced, notes]: [string[], string[]] = [[], []];
  const filters = query.filters?.map((filter): FilterRequest => {
    const guess = guesses.find((each) => each.filter === filter);
    if (!guess) return filter;
    const own = known.filter(({ dimension }) => dimension === guess.dimension);
    const values = [filter.value].flat().flatMap((value) => {
      if (value === null) return [null];
      const spellings = findStoredSpellings(String(value), own);
      if (spellings.length === 0) unplaced.push(String(value));
      else if (spellings[0] !== value) notes.push(`“${value}” was read as ${spellings.join(' or ')}.`);
      return spellings;
    });
    if (values.length === 1 && !Array.isArray(filter.value)) return { ...filter, value: values[0] };
    return { ...filter, operator: EQUALITIES.get(filter.operator ?? '='), value: values };
  });
  if (unplaced.length === 0) return { query: { ...query, ...(filters && { filters }) }, notes, alternatives: [] };
  const dimensions = [...new Set([...(query.dimensions ?? []), ...guesses.map(({ filter }) => getTargetName(filter))])];
  const unfiltered = query.filters?.filter((filter) => !guesses.some((guess) => guess.filter === filter));
  const choices = [{ label: 'Every value, side by side', query: { ...query, dimensions, filters: unfiltered } }];
  return { message: `${quotePhrases(unplaced)} is not among the values that were found.`, unplaced, choices };
}
