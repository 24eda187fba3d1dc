// From a question to a query, with no model and no I/O. Every word is placed, or the asker is asked.
import type { QueryRequest } from '../compiler/query/request.ts';
import type { Day } from '../compiler/time/calendar.ts';
import {
  describeFuturePeriod,
  describeUnplaced,
  groupByFilteredValues,
  joinIntoPhrases,
  listReductions,
  suggestSimilarNames,
} from './ask-back.ts';
import { buildQueries } from './build-queries.ts';
import { findQueryMetrics, isCompatibleQuery, mergeFollowUp } from './follow-up.ts';
import { Lexicon } from './lexicon.ts';
import { parseQuestion } from './parse.ts';
import type { ParsedQuestion } from './parsed-question.ts';
import { listMentions, type RankedQueries, rankQueries } from './rank-queries.ts';
import {
  dropEmptyParts,
  MAX_CHOICES,
  type QuestionResult,
  quotePhrases,
  summarizeQuery,
  toChoices,
  type UnclearQuestion,
} from './result.ts';
import { addImpliedMetric, type TokenizerContext, tokenize } from './tokenize.ts';
import { type DimensionValue, filterByKind, type Token } from './tokens.ts';
import { ValueIndex } from './value-index.ts';
import { dropViewCopies, type Vocabulary, type VocabularyDimension, type VocabularyMetric } from './vocabulary.ts';
import { joinWords, splitWords, type Word } from './words.ts';

export interface QuestionContext {
  readonly today: Day;
  readonly currencySign: string;
  readonly previous?: QueryRequest | undefined;
  /** Where a name fits several metrics, the first of these that it fits is meant. */
  readonly preferred?: readonly VocabularyMetric[];
}

/** Equal for questions that differ only in fillers, and in how they spell a period. */
const fingerprintQuestion = (pieces: readonly Token[]): string =>
  pieces
    .filter(({ kind }) => kind !== 'which' && kind !== 'in')
    .map((piece) => (piece.kind === 'when' ? piece.when.period : joinWords(piece.words, 'stem')))
    .join();

export class QuestionMatcher {
  readonly #books: TokenizerContext;
  readonly #common: { readonly gist: string; readonly metric: VocabularyMetric }[] = [];

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly situation: QuestionContext,
  ) {
    this.#books = { ...situation, lexicon: new Lexicon(vocabulary), values: new ValueIndex([]), valuesFirst: false };
    for (const metric of vocabulary.metrics)
      for (const question of metric.commonQuestions) this.#learn(question, metric);
  }

  /** A common question that names no metric teaches its one unknown phrase, unless that may hold a value. */
  #learn(question: string, metric: VocabularyMetric): void {
    const words = splitWords(question);
    const pieces = tokenize(words, this.#books);
    const [phrase, other] = joinIntoPhrases(filterByKind(pieces, 'unknown'), words);
    if (phrase && !other && filterByKind(pieces, 'metric').length === 0 && /^[\p{Ll} ]+$/u.test(phrase))
      this.#books.lexicon.addMetricPhrase(splitWords(phrase), metric);
    this.#common.push({ gist: fingerprintQuestion(tokenize(words, this.#books)), metric });
  }

  match(question: string, known: readonly DimensionValue[] = []): QuestionResult {
    const [words, values] = [splitWords(question), new ValueIndex(known)];
    const pieces = tokenize(words, { ...this.#books, values });
    const outcome = this.#read(words, pieces);
    if (outcome.query || known.length === 0) return outcome;
    const withValuesFirst = this.#read(words, tokenize(words, { ...this.#books, values, valuesFirst: true }));
    if (withValuesFirst.query) return withValuesFirst;
    const implied = addImpliedMetric(pieces, this.#books);
    return implied ? this.#read(words, implied) : outcome;
  }

  /** The dimensions whose values could make the question clear, likeliest first, and its words that may be values. */
  planValueLookup(question: string): { dimensions: VocabularyDimension[]; words: string[] } {
    const pieces = tokenize(splitWords(question), this.#books);
    const named = filterByKind(pieces, 'metric').flatMap(({ candidates }) => candidates.map(({ metric }) => metric));
    const { previous } = this.situation;
    const likely = [...named, ...(previous ? findQueryMetrics(previous, this.vocabulary) : [])];
    const metrics = likely.length > 0 ? likely : this.vocabulary.metrics;
    const spoken = filterByKind(pieces, 'axis').flatMap(({ dimensions }) => dimensions);
    const words = filterByKind(parseQuestion(pieces).unplaced, 'unknown', 'metric', 'number', 'axis').flatMap(
      (it) => it.words,
    );
    const dimensions = dropViewCopies([...new Set([...spoken, ...this.vocabulary.dimensions])]).filter(
      ({ name, type }) => type === 'string' && metrics.some(({ compatibleMembers: takes }) => takes.has(name)),
    );
    return { dimensions: words.length > 0 ? dimensions : [], words: words.map(({ text }) => text) };
  }

  #followed(sketch: ParsedQuestion): QueryRequest | undefined {
    return sketch.continues || sketch.metrics.length === 0 ? this.situation.previous : undefined;
  }

  #settle(sketch: ParsedQuestion, common: readonly VocabularyMetric[] = []): RankedQueries {
    const previous = this.#followed(sketch);
    const kept = previous ? findQueryMetrics(previous, this.vocabulary) : [];
    const unnamed = { best: kept.length > 0 ? buildQueries(sketch, kept, () => undefined) : [], others: [], notes: [] };
    const hints = { common, preferred: this.situation.preferred ?? [] };
    const settled = listMentions(sketch).length > 0 ? rankQueries(sketch, hints) : unnamed;
    if (!previous) return settled;
    const follow = (queries: readonly QueryRequest[]): QueryRequest[] =>
      queries
        .map((query) => mergeFollowUp(previous, query))
        .filter((query) => isCompatibleQuery(query, this.vocabulary));
    const [best, others] = [follow(settled.best), follow(settled.others)];
    const note = `This continues the query before: ${summarizeQuery(previous)}.`;
    if (best.length > 0) return { best, others, notes: [note, ...settled.notes] };
    return { best: others, others: [], notes: [note, `It was read as ${others[0]?.metrics}, which alone fits that.`] };
  }

  #read(words: readonly Word[], pieces: readonly Token[]): QuestionResult {
    const sketch = parseQuestion(pieces);
    const common = this.#common.filter(({ gist }) => gist === fingerprintQuestion(pieces)).map(({ metric }) => metric);
    const { best, others, notes } = this.#settle(sketch, common);
    const [query, rival] = best;
    const bare = query?.dimensions?.length ? [] : [sketch.order ?? [], sketch.thresholds].flat();
    const unplaced = [...sketch.unplaced, ...(query ? bare.flatMap((part) => part.pieces) : [])];

    if (unplaced.length > 0) {
      const phrases = joinIntoPhrases(unplaced, words);
      const rest = bare.length > 0 ? { ...sketch, order: undefined, comparisons: [] } : sketch;
      const near = listMentions(sketch).length > 0 || best.length > 0 ? this.#near(rest) : this.#anyMetric(rest);
      const choices = [...suggestSimilarNames(unplaced, this.vocabulary).slice(0, 3), ...toChoices(near)].slice(
        0,
        MAX_CHOICES,
      );
      return { message: describeUnplaced(phrases), unplaced: phrases, choices };
    }
    if (sketch.when?.when.isFuture) {
      const choices = toChoices(this.#near({ ...sketch, when: undefined }));
      return { message: describeFuturePeriod(sketch.when), unplaced: joinIntoPhrases([sketch.when], words), choices };
    }
    if (!query || pieces.length === 0) return this.#misfit(sketch, words);
    if (rival) return { message: 'The question can mean several things.', unplaced: [], choices: toChoices(best) };
    const read = pieces.flatMap(({ note, words }) => (note ? `“${joinWords(words)}” ${note}.` : []));
    // "Compare revenue in Europe and Asia" asks for a row for each, and not for their sum.
    const [compared] = sketch.contrast ? groupByFilteredValues(query) : [];
    const alternatives = toChoices(
      compared ? others.flatMap(groupByFilteredValues) : [...others, ...groupByFilteredValues(query)],
    );
    return { query: dropEmptyParts(compared ?? query), notes: [...notes, ...read], alternatives };
  }

  #near(sketch: ParsedQuestion): QueryRequest[] {
    const { best, others } = this.#settle(sketch);
    return [...best.flatMap(groupByFilteredValues), ...best, ...others];
  }

  /** The rest of the question, with each metric that it suits. */
  #anyMetric(sketch: ParsedQuestion): QueryRequest[] {
    const metrics = dropViewCopies(this.vocabulary.metrics).sort((a, b) => Number(b.certified) - Number(a.certified));
    return metrics.flatMap((metric) => buildQueries(sketch, [metric], () => metric));
  }

  #misfit(sketch: ParsedQuestion, words: readonly Word[]): UnclearQuestion {
    if (listMentions(sketch).length === 0) {
      const message = this.situation.previous
        ? 'The question names no metric, and does not fit the query before.'
        : 'The question names no metric.';
      return { message, unplaced: [], choices: toChoices(this.#anyMetric(sketch)) };
    }
    const alone = { ...sketch, continues: false };
    const afresh = this.#near(alone);
    if (afresh.length > 0)
      return { message: 'The question does not fit the query before.', unplaced: [], choices: toChoices(afresh) };
    const ways = listReductions(alone).map(({ pieces, rest }) => ({ pieces, queries: this.#near(rest) }));
    const open = ways.filter(({ queries }) => queries.length > 0);
    const unplaced = joinIntoPhrases(
      (open.length > 0 ? open : ways).flatMap(({ pieces }) => pieces),
      words,
    );
    const message = `${quotePhrases(unplaced) || 'The question'} does not go with the rest in one query.`;
    return {
      message,
      unplaced,
      choices: toChoices([...open.flatMap(({ queries }) => queries), ...this.#anyMetric(alone)]),
    };
  }
}
