// From a question to a query, with no model and no I/O. Every word is placed, or the asker is asked.
import type { QueryRequest } from '../compiler/query/request.ts';
import type { Day } from '../compiler/time/calendar.ts';
import { cannotPlace, lessened, likeNames, notBegun, phrasesOf, sideBySide } from './ask-back.ts';
import { queriesOf } from './bind.ts';
import { continued, holdsTogether, metricsOfQuery } from './follow-up.ts';
import { Lexicon } from './lexicon.ts';
import { choicesOf, inWords, MAX_CHOICES, type Outcome, quoted, tidy, type Unclear } from './outcome.ts';
import { parse } from './parse.ts';
import { type KnownValue, ofKind, type Piece } from './pieces.ts';
import { type Books, scan, withImpliedMetric } from './scan.ts';
import type { Sketch } from './sketch.ts';
import { mentionsIn, type Settled, settle } from './ties.ts';
import { ValueBook } from './values.ts';
import { type DimensionTerm, type MetricTerm, type Vocabulary, withoutCopies } from './vocabulary.ts';
import { spell, type Word, wordsOf } from './words.ts';

export interface Situation {
  readonly today: Day;
  readonly currencySign: string;
  readonly previous?: QueryRequest | undefined;
  /** Where a name fits several metrics, the first of these that it fits is meant. */
  readonly preferred?: readonly MetricTerm[];
}

/** Equal for questions that differ only in fillers, and in how they spell a period. */
const gistOf = (pieces: readonly Piece[]): string =>
  pieces
    .filter(({ kind }) => kind !== 'which' && kind !== 'in')
    .map((piece) => (piece.kind === 'when' ? piece.when.period : spell(piece.words, 'stem')))
    .join();

export class Matcher {
  readonly #books: Books;
  readonly #common: { readonly gist: string; readonly metric: MetricTerm }[] = [];

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly situation: Situation,
  ) {
    this.#books = { ...situation, lexicon: new Lexicon(vocabulary), values: new ValueBook([]), valuesFirst: false };
    for (const metric of vocabulary.metrics)
      for (const question of metric.commonQuestions) this.#learn(question, metric);
  }

  /** A common question that names no metric teaches its one unknown phrase, unless that may hold a value. */
  #learn(question: string, metric: MetricTerm): void {
    const words = wordsOf(question);
    const pieces = scan(words, this.#books);
    const [phrase, other] = phrasesOf(ofKind(pieces, 'unknown'), words);
    if (phrase && !other && ofKind(pieces, 'metric').length === 0 && /^[\p{Ll} ]+$/u.test(phrase))
      this.#books.lexicon.learn(wordsOf(phrase), metric);
    this.#common.push({ gist: gistOf(scan(words, this.#books)), metric });
  }

  match(question: string, known: readonly KnownValue[] = []): Outcome {
    const [words, values] = [wordsOf(question), new ValueBook(known)];
    const pieces = scan(words, { ...this.#books, values });
    const outcome = this.#read(words, pieces);
    if (outcome.query || known.length === 0) return outcome;
    const withValuesFirst = this.#read(words, scan(words, { ...this.#books, values, valuesFirst: true }));
    if (withValuesFirst.query) return withValuesFirst;
    const implied = withImpliedMetric(pieces, this.#books);
    return implied ? this.#read(words, implied) : outcome;
  }

  /** The dimensions whose values could make the question clear, likeliest first, and its words that may be values. */
  wanted(question: string): { dimensions: DimensionTerm[]; words: string[] } {
    const pieces = scan(wordsOf(question), this.#books);
    const named = ofKind(pieces, 'metric').flatMap(({ candidates }) => candidates.map(({ metric }) => metric));
    const { previous } = this.situation;
    const likely = [...named, ...(previous ? metricsOfQuery(previous, this.vocabulary) : [])];
    const metrics = likely.length > 0 ? likely : this.vocabulary.metrics;
    const spoken = ofKind(pieces, 'axis').flatMap(({ dimensions }) => dimensions);
    const words = ofKind(parse(pieces).unplaced, 'unknown', 'metric', 'number', 'axis').flatMap((it) => it.words);
    const dimensions = withoutCopies([...new Set([...spoken, ...this.vocabulary.dimensions])]).filter(
      ({ name, type }) => type === 'string' && metrics.some(({ takes }) => takes.has(name)),
    );
    return { dimensions: words.length > 0 ? dimensions : [], words: words.map(({ text }) => text) };
  }

  #followed(sketch: Sketch): QueryRequest | undefined {
    return sketch.continues || sketch.metrics.length === 0 ? this.situation.previous : undefined;
  }

  #settle(sketch: Sketch, common: readonly MetricTerm[] = []): Settled {
    const previous = this.#followed(sketch);
    const kept = previous ? metricsOfQuery(previous, this.vocabulary) : [];
    const unnamed = { best: kept.length > 0 ? queriesOf(sketch, kept, () => undefined) : [], others: [], notes: [] };
    const hints = { common, preferred: this.situation.preferred ?? [] };
    const settled = mentionsIn(sketch).length > 0 ? settle(sketch, hints) : unnamed;
    if (!previous) return settled;
    const follow = (queries: readonly QueryRequest[]): QueryRequest[] =>
      queries.map((query) => continued(previous, query)).filter((query) => holdsTogether(query, this.vocabulary));
    const [best, others] = [follow(settled.best), follow(settled.others)];
    const note = `This continues the query before: ${inWords(previous)}.`;
    if (best.length > 0) return { best, others, notes: [note, ...settled.notes] };
    return { best: others, others: [], notes: [note, `It was read as ${others[0]?.metrics}, which alone fits that.`] };
  }

  #read(words: readonly Word[], pieces: readonly Piece[]): Outcome {
    const sketch = parse(pieces);
    const common = this.#common.filter(({ gist }) => gist === gistOf(pieces)).map(({ metric }) => metric);
    const { best, others, notes } = this.#settle(sketch, common);
    const [query, rival] = best;
    const bare = query?.dimensions?.length ? [] : [sketch.order ?? [], sketch.comparisons].flat();
    const unplaced = [...sketch.unplaced, ...(query ? bare.flatMap((part) => part.pieces) : [])];

    if (unplaced.length > 0) {
      const phrases = phrasesOf(unplaced, words);
      const rest = bare.length > 0 ? { ...sketch, order: undefined, comparisons: [] } : sketch;
      const near = mentionsIn(sketch).length > 0 || best.length > 0 ? this.#near(rest) : this.#anyMetric(rest);
      const choices = [...likeNames(unplaced, this.vocabulary).slice(0, 3), ...choicesOf(near)].slice(0, MAX_CHOICES);
      return { message: cannotPlace(phrases), unplaced: phrases, choices };
    }
    if (sketch.when?.when.isFuture) {
      const choices = choicesOf(this.#near({ ...sketch, when: undefined }));
      return { message: notBegun(sketch.when), unplaced: phrasesOf([sketch.when], words), choices };
    }
    if (!query || pieces.length === 0) return this.#misfit(sketch, words);
    if (rival) return { message: 'The question can mean several things.', unplaced: [], choices: choicesOf(best) };
    const read = pieces.flatMap(({ note, words }) => (note ? `“${spell(words)}” ${note}.` : []));
    // "Compare revenue in Europe and Asia" asks for a row for each, and not for their sum.
    const [compared] = sketch.contrast ? sideBySide(query) : [];
    const alternatives = choicesOf(compared ? others.flatMap(sideBySide) : [...others, ...sideBySide(query)]);
    return { query: tidy(compared ?? query), notes: [...notes, ...read], alternatives };
  }

  #near(sketch: Sketch): QueryRequest[] {
    const { best, others } = this.#settle(sketch);
    return [...best.flatMap(sideBySide), ...best, ...others];
  }

  /** The rest of the question, with each metric that it suits. */
  #anyMetric(sketch: Sketch): QueryRequest[] {
    const metrics = withoutCopies(this.vocabulary.metrics).sort((a, b) => Number(b.certified) - Number(a.certified));
    return metrics.flatMap((metric) => queriesOf(sketch, [metric], () => metric));
  }

  #misfit(sketch: Sketch, words: readonly Word[]): Unclear {
    if (mentionsIn(sketch).length === 0) {
      const message = this.situation.previous
        ? 'The question names no metric, and does not fit the query before.'
        : 'The question names no metric.';
      return { message, unplaced: [], choices: choicesOf(this.#anyMetric(sketch)) };
    }
    const alone = { ...sketch, continues: false };
    const afresh = this.#near(alone);
    if (afresh.length > 0)
      return { message: 'The question does not fit the query before.', unplaced: [], choices: choicesOf(afresh) };
    const ways = lessened(alone).map(({ pieces, rest }) => ({ pieces, queries: this.#near(rest) }));
    const open = ways.filter(({ queries }) => queries.length > 0);
    const unplaced = phrasesOf(
      (open.length > 0 ? open : ways).flatMap(({ pieces }) => pieces),
      words,
    );
    const message = `${quoted(unplaced) || 'The question'} does not go with the rest in one query.`;
    return {
      message,
      unplaced,
      choices: choicesOf([...open.flatMap(({ queries }) => queries), ...this.#anyMetric(alone)]),
    };
  }
}
