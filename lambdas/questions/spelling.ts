// Checks the dimension values in a language model's query against the data. The model has to guess how a value is
// spelt, and a wrong guess would give an empty result that looks like an answer.
import type { FilterRequest, QueryRequest } from '../compiler/query/request.ts';
import { getTargetName } from './follow-up.ts';
import { type QuestionResult, quotePhrases } from './result.ts';
import type { DimensionValue } from './tokens.ts';
import { ValueIndex } from './value-index.ts';
import type { Vocabulary, VocabularyDimension } from './vocabulary.ts';
import { splitWords } from './words.ts';

/** The operators that test for equality, each with its form for a list of values. */
const EQUALITIES = new Map(Object.entries({ '=': 'in', in: 'in', '!=': 'not_in', not_in: 'not_in' }));

export interface GuessedFilter {
  readonly filter: FilterRequest;
  readonly dimension: VocabularyDimension;
  readonly values: readonly string[];
}

/** Finds the filters that test a text dimension for particular values. */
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

function findStoredSpellings(guess: string, storedValues: readonly DimensionValue[]): string[] {
  if (storedValues.some(({ value }) => value === guess)) return [guess];
  const index = new ValueIndex(storedValues);
  const words = splitWords(guess);
  const whole = index.matchWhole(words, 0);
  const abbreviated = words.length === 1 && words[0] ? index.matchAbbreviation(words[0]) : undefined;
  const meaning = whole?.length === words.length ? whole.found : abbreviated;
  return meaning?.kind === 'value' ? meaning.values.map(({ value }) => value) : [];
}

/** Respells each value as the data spells it. If the data lacks a value, the question is unclear. */
export function correctSpellings(
  query: QueryRequest,
  guesses: readonly GuessedFilter[],
  storedValues: readonly DimensionValue[],
): QuestionResult {
  const unplaced: string[] = [];
  const notes: string[] = [];
  const filters = query.filters?.map((filter): FilterRequest => {
    const guess = guesses.find((candidate) => candidate.filter === filter);
    if (!guess) return filter;
    const dimensionValues = storedValues.filter(({ dimension }) => dimension === guess.dimension);
    const values = [filter.value].flat().flatMap((value) => {
      if (value === null) return [null];
      const spellings = findStoredSpellings(String(value), dimensionValues);
      if (spellings.length === 0) {
        unplaced.push(String(value));
      } else if (spellings[0] !== value) {
        notes.push(`“${value}” was read as ${spellings.join(' or ')}.`);
      }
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
