import type { Organization } from '../access/items.ts';
import type { LanguageModel } from '../aws/bedrock.ts';
import { ApiError } from '../base/errors.ts';
import type { QueryRequest } from '../compiler/query/request.ts';
import { parseAsOf } from '../compiler/time/periods.ts';
import type { QueryCompiler } from '../metrics/query/query-compiler.ts';
import type { QueryRunner } from '../metrics/query/query-runner.ts';
import { affectsQuery, type Question } from './input.ts';
import { type QuestionContext, QuestionMatcher } from './matcher.ts';
import { requestProposal } from './proposal.ts';
import {
  dropEmptyParts,
  type QueryChoice,
  type QuestionResult,
  quotePhrases,
  summarizeQuery,
  toChoices,
  type UnclearQuestion,
} from './result.ts';
import { noteSeries } from './series-notes.ts';
import { correctSpellings, findGuessedFilters, mentionsAllValues } from './spelling.ts';
import { ValueLookup } from './value-lookup.ts';
import { buildVocabulary, findMetrics, type Vocabulary } from './vocabulary.ts';

/** Tells the caller how the question was understood. */
export interface Interpretation {
  readonly source: 'matcher' | 'model';
  readonly summary: string;
  readonly notes: readonly string[];
  readonly alternatives: readonly QueryChoice[];
}

export interface InterpretedQuestion {
  readonly query: QueryRequest;
  readonly interpretation: Interpretation;
}

interface SourcedResult {
  readonly result: QuestionResult;
  readonly source: Interpretation['source'];
  readonly notes: readonly string[];
}

const getCurrencySign = (currency: string): string =>
  new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay: 'narrowSymbol' })
    .formatToParts(0)
    .find(({ type }) => type === 'currency')?.value ?? currency;

/** Turns one caller's question into a query. It uses the language model if there is one, and otherwise the matcher. */
export class QuestionInterpreter {
  readonly #vocabulary: Vocabulary;
  readonly #lookup: ValueLookup;

  constructor(
    private readonly compiler: QueryCompiler,
    runner: QueryRunner,
    private readonly organization: Pick<Organization, 'timezone' | 'currency'>,
    private readonly model: LanguageModel | undefined,
  ) {
    this.#vocabulary = buildVocabulary(compiler.viewer);
    this.#lookup = new ValueLookup(compiler, runner);
  }

  async interpret(request: Question): Promise<InterpretedQuestion> {
    const { as_of, timezone, previous, remark, unknownKeys, preferredMetrics = [] } = request;
    const today = parseAsOf(as_of, timezone ?? this.organization.timezone, Date.now());
    const preferred = preferredMetrics.flatMap((name) => findMetrics(this.#vocabulary, name));
    const context = { today, previous, preferred, currencySign: getCurrencySign(this.organization.currency) };
    const question = remark ? `${request.question}, ${remark}` : request.question;
    const { result, source, notes } = await this.#read(question, context);
    const withClock = (query: QueryRequest): QueryRequest => dropEmptyParts({ ...query, as_of, timezone });
    const prepareChoices = (choices: readonly QueryChoice[]): QueryChoice[] =>
      choices
        .map(({ label, query }) => ({ label, query: query && withClock(query) }))
        .filter(({ query }) => !query || this.#isValid(query));
    // The access log records no fields for a refusal. So the choices in a refusal may hold only values that the caller
    // wrote.
    const callerText = `${question} ${JSON.stringify(previous?.filters ?? [])}`;
    const toError = ({ message, unplaced, choices }: UnclearQuestion): ApiError => {
      const safeChoices = prepareChoices(choices).filter(
        ({ query }) => !query || mentionsAllValues(callerText, query, this.#vocabulary),
      );
      return new ApiError('UNCLEAR_QUESTION', [message, ...notes].join(' '), { unplaced, choices: safeChoices });
    };

    if (!result.query) throw toError(result);
    const significantKeys = unknownKeys.filter((key) => affectsQuery(key, this.#vocabulary));
    if (significantKeys.length > 0) {
      const message = `The context takes as_of, timezone, query and preferred_metrics. Put ${quotePhrases(significantKeys)} in the question instead.`;
      throw toError({ message, unplaced: significantKeys, choices: toChoices([result.query]) });
    }
    const query = withClock(result.query);
    const unknownMetrics = preferredMetrics.filter((name) => findMetrics(this.#vocabulary, name).length === 0);
    const allNotes = [...notes, ...result.notes, ...noteSeries(question, query)];
    if (remark) allNotes.push('The context was read as part of the question.');
    if (unknownKeys.length > 0) allNotes.push(`Not used from the context: ${quotePhrases(unknownKeys)}.`);
    if (unknownMetrics.length > 0) allNotes.push(`Not found among your metrics: ${quotePhrases(unknownMetrics)}.`);
    const alternatives = prepareChoices(result.alternatives);
    return { query, interpretation: { source, summary: summarizeQuery(query), notes: allNotes, alternatives } };
  }

  async #read(question: string, context: QuestionContext): Promise<SourcedResult> {
    const proposal = this.model && (await requestProposal(this.model, this.compiler, { question, ...context }));
    const fromModel = proposal && !('failure' in proposal);
    const result = fromModel ? await this.#checkProposedValues(proposal) : await this.#runMatcher(question, context);
    const notes: string[] = [];
    if (proposal && !fromModel) notes.push(`The language model ${proposal.failure}, so the matcher read the question.`);
    if (this.#lookup.isPartial) notes.push('Not every dimension value could be looked up.');
    return { result, source: fromModel ? 'model' : 'matcher', notes };
  }

  /** Matches without dimension values first, and fetches values only if that fails. */
  async #runMatcher(question: string, context: QuestionContext): Promise<QuestionResult> {
    const matcher = new QuestionMatcher(this.#vocabulary, context);
    const result = matcher.match(question);
    if (result.query) return result;
    const { dimensions, words } = matcher.planValueLookup(question);
    return matcher.match(question, await this.#lookup.fetchValues(dimensions, words));
  }

  async #checkProposedValues(proposal: QuestionResult): Promise<QuestionResult> {
    if (!proposal.query) return proposal;
    const guesses = findGuessedFilters(proposal.query, this.#vocabulary);
    const storedValues = [];
    for (const { dimension, values } of guesses) {
      storedValues.push(...(await this.#lookup.fetchValues([dimension], values)));
    }
    return correctSpellings(proposal.query, guesses, storedValues);
  }

  #isValid(query: QueryRequest): boolean {
    try {
      this.compiler.resolve(query);
      return true;
    } catch (error) {
      if (error instanceof ApiError) return false;
      throw error;
    }
  }
}
