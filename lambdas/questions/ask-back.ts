// What to say, and what to offer, when a question is not one query.
import { distance } from 'fastest-levenshtein';
import type { QueryRequest } from '../compiler/query/request.ts';
import type { ParsedQuestion } from './parsed-question.ts';
import { type QueryChoice, quotePhrases } from './result.ts';
import type { Token } from './tokens.ts';
import { dropViewCopies, type Vocabulary } from './vocabulary.ts';
import { joinWords, splitWords, type Word } from './words.ts';

/** Neighbours in the question are given as one phrase. */
export function joinIntoPhrases(pieces: readonly Token[], question: readonly Word[]): string[] {
  const unplaced = new Set(pieces.flatMap(({ words }) => words));
  const marked = question.map((word) => (unplaced.has(word) ? word.text : '\n')).join(' ');
  return [...new Set(marked.split('\n').map((phrase) => phrase.trim()))].filter(Boolean);
}

/** The names that an unknown word is a slip away from, or a part of. */
export function suggestSimilarNames(
  pieces: readonly Token[],
  { metrics, dimensions, segments }: Vocabulary,
): QueryChoice[] {
  const typed = pieces
    .flatMap(({ kind, words }) => (kind === 'unknown' ? words : []))
    .filter((it) => it.stem.length > 3);
  const isNear = ({ stem }: Word): boolean => typed.some((it) => distance(it.stem, stem) <= (stem.length > 5 ? 2 : 1));
  return dropViewCopies([...metrics, ...dimensions, ...segments])
    .filter(({ bare, aliases }) => [bare, ...aliases].flatMap(splitWords).some(isNear))
    .map(({ name }) => ({ label: `Did you mean ${name}?` }));
}

/** A group for each of several values, which is as near as one query comes to comparing them. */
export function groupByFilteredValues(query: QueryRequest): QueryRequest[] {
  const { dimensions = [], filters = [] } = query;
  const added = filters.flatMap(({ dimension, operator }) =>
    dimension && operator === 'in' && !dimensions.includes(dimension) ? dimension : [],
  );
  return added.length > 0 ? [{ ...query, dimensions: [...added, ...dimensions] }] : [];
}

/** The sketch less one part, for each part that a metric may be unable to take. */
export function listReductions(sketch: ParsedQuestion): { pieces: readonly Token[]; rest: ParsedQuestion }[] {
  const {
    groupings: axes,
    valueFilters: restrictions,
    segments,
    thresholds: comparisons,
    counted,
    when,
    order,
    metrics,
  } = sketch;
  const but = <T>(items: readonly T[], item: T): T[] => items.filter((other) => other !== item);
  const unordered = { order: undefined, orderedBy: undefined };
  return [
    ...axes.map((it) => ({ pieces: [it], rest: { ...sketch, ...unordered, axes: but(axes, it) } })),
    ...restrictions.map((it) => ({ pieces: it.pieces, rest: { ...sketch, restrictions: but(restrictions, it) } })),
    ...segments.map((it) => ({ pieces: [it], rest: { ...sketch, segments: but(segments, it) } })),
    ...comparisons.map((it) => ({ pieces: it.pieces, rest: { ...sketch, comparisons: but(comparisons, it) } })),
    ...counted.map((it) => ({ pieces: [it], rest: { ...sketch, counted: [] } })),
    ...(when ? [{ pieces: [when], rest: { ...sketch, when: undefined } }] : []),
    ...(order ? [{ pieces: order.pieces, rest: { ...sketch, ...unordered } }] : []),
    ...(metrics.length > 1 ? metrics : []).map((it) => ({
      pieces: [it],
      rest: { ...sketch, ...unordered, metrics: but(metrics, it) },
    })),
  ];
}

export const describeUnplaced = (phrases: readonly string[]): string =>
  `${quotePhrases(phrases)} could not be placed in a query, and leaving that out could change the answer.`;

export const describeFuturePeriod = ({ words }: Token): string =>
  `“${joinWords(words)}” has not begun, and nothing here forecasts.`;
