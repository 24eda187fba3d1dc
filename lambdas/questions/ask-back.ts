// Builds the messages and choices that the caller gets when a question does not map to exactly one query.
import { distance } from 'fastest-levenshtein';
import type { QueryRequest } from '../compiler/query/request.ts';
import type { ParsedQuestion } from './parsed-question.ts';
import { type QueryChoice, quotePhrases } from './result.ts';
import type { Token } from './tokens.ts';
import { dropViewCopies, type Vocabulary } from './vocabulary.ts';
import { joinWords, splitWords, type Word } from './words.ts';

/** Returns the text of some tokens. Words that are next to each other in the question form one phrase. */
export function joinIntoPhrases(tokens: readonly Token[], question: readonly Word[]): string[] {
  const unplaced = new Set(tokens.flatMap(({ words }) => words));
  const marked = question.map((word) => (unplaced.has(word) ? word.text : '\n')).join(' ');
  return [...new Set(marked.split('\n').map((phrase) => phrase.trim()))].filter(Boolean);
}

/** Suggests the members whose name, title or synonym has a word that an unknown word may be a typo for. */
export function suggestSimilarNames(
  tokens: readonly Token[],
  { metrics, dimensions, segments }: Vocabulary,
): QueryChoice[] {
  const unknownWords = tokens
    .flatMap(({ kind, words }) => (kind === 'unknown' ? words : []))
    .filter((word) => word.stem.length > 3);
  const isNear = ({ stem }: Word): boolean =>
    unknownWords.some((word) => distance(word.stem, stem) <= (stem.length > 5 ? 2 : 1));
  return dropViewCopies([...metrics, ...dimensions, ...segments])
    .filter(({ bare, aliases }) => [bare, ...aliases].flatMap(splitWords).some(isNear))
    .map(({ name }) => ({ label: `Did you mean ${name}?` }));
}

/**
 * Also groups by each dimension that is filtered to several values, which is the closest that one query comes to
 * comparing those values. The list is empty if there is no such dimension.
 */
export function groupByFilteredValues(query: QueryRequest): QueryRequest[] {
  const { dimensions = [], filters = [] } = query;
  const added = filters.flatMap(({ dimension, operator }) =>
    dimension && operator === 'in' && !dimensions.includes(dimension) ? dimension : [],
  );
  return added.length > 0 ? [{ ...query, dimensions: [...added, ...dimensions] }] : [];
}

/** A question with one of its parts removed. */
interface Reduction {
  /** The tokens of the part that was removed. */
  readonly tokens: readonly Token[];
  readonly rest: ParsedQuestion;
}

const without = <T>(items: readonly T[], item: T): T[] => items.filter((other) => other !== item);

/** Removes, one at a time, each part of a question that a metric may be unable to take. */
export function listReductions(parsed: ParsedQuestion): Reduction[] {
  const { groupings, valueFilters, segments, thresholds, counted, when, order, metrics } = parsed;
  const noOrder = { order: undefined, orderedBy: undefined };
  const reductions: Reduction[] = [];
  const add = (tokens: readonly Token[], change: Partial<ParsedQuestion>): void => {
    reductions.push({ tokens, rest: { ...parsed, ...change } });
  };

  for (const grouping of groupings) add([grouping], { ...noOrder, groupings: without(groupings, grouping) });
  for (const filter of valueFilters) add(filter.tokens, { valueFilters: without(valueFilters, filter) });
  for (const segment of segments) add([segment], { segments: without(segments, segment) });
  for (const threshold of thresholds) add(threshold.tokens, { thresholds: without(thresholds, threshold) });
  for (const mention of counted) add([mention], { counted: [] });
  if (when) add([when], { when: undefined });
  if (order) add(order.tokens, noOrder);
  if (metrics.length > 1) {
    for (const metric of metrics) add([metric], { ...noOrder, metrics: without(metrics, metric) });
  }
  return reductions;
}

export const describeUnplaced = (phrases: readonly string[]): string =>
  `${quotePhrases(phrases)} could not be placed in a query, and leaving that out could change the answer.`;

export const describeFuturePeriod = ({ words }: Token): string =>
  `“${joinWords(words)}” has not begun, and nothing here forecasts.`;
