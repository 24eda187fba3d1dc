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
  readonly outcome: QuestionResult;
  readonly source: Interpretation['source'];
  readonly notes: readonly string[];
}

const getCurrencySign = (currency: string): string =>
  new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay: 'narrowSymbol' })
    .formatToParts(0)
    .find(({ type }) => type === 'currency')?.value ?? currency;

/** Reads one caller's question, by the model if it has one and otherwise by the matcher. */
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

  async interpret(asked: Question): Promise<InterpretedQuestion> {
    const { as_of, timezone, previous, remark, unknownKeys, preferredMetrics = [] } = asked;
    const today = parseAsOf(as_of, timezone ?? this.organization.timezone, Date.now());
    const preferred = preferredMetrics.flatMap((name) => findMetrics(this.#vocabulary, name));
    const situation = { today, previous, preferred, currencySign: getCurrencySign(this.organization.currency) };
    const question = remark ? `${asked.question}, ${remark}` : asked.question;
    const { outcome, source, notes } = await this.#read(question, situation);
    const inContext = (query: QueryRequest): QueryRequest => dropEmptyParts({ ...query, as_of, timezone });
    const offered = (choices: readonly QueryChoice[]): QueryChoice[] =>
      choices
        .map(({ label, query }) => ({ label, query: query && inContext(query) }))
        .filter(({ query }) => !query || this.#isValid(query));
    // The log names no fields for a refusal, so its choices hold no value that the caller did not write.
    const written = `${question} ${JSON.stringify(previous?.filters ?? [])}`;
    const unclear = ({ message, unplaced, choices }: UnclearQuestion): ApiError => {
      const shown = offered(choices).filter(
        ({ query }) => !query || mentionsAllValues(written, query, this.#vocabulary),
      );
      return new ApiError('UNCLEAR_QUESTION', [message, ...notes].join(' '), { unplaced, choices: shown });
    };

    if (!outcome.query) throw unclear(outcome);
    const weighty = unknownKeys.filter((key) => affectsQuery(key, this.#vocabulary));
    if (weighty.length > 0) {
      const message = `The context takes as_of, timezone, query and preferred_metrics. Put ${quotePhrases(weighty)} in the question instead.`;
      throw unclear({ message, unplaced: weighty, choices: toChoices([outcome.query]) });
    }
    const query = inContext(outcome.query);
    const unknownMetrics = preferredMetrics.filter((name) => findMetrics(this.#vocabulary, name).length === 0);
    const ofContext = [
      ...(remark ? ['The context was read as part of the question.'] : []),
      ...(unknownKeys.length > 0 ? [`Not used from the context: ${quotePhrases(unknownKeys)}.`] : []),
      ...(unknownMetrics.length > 0 ? [`Not found among your metrics: ${quotePhrases(unknownMetrics)}.`] : []),
    ];
    const told = {
      notes: [...notes, ...outcome.notes, ...noteSeries(question, query), ...ofContext],
      alternatives: offered(outcome.alternatives),
    };
    return { query, interpretation: { source, summary: summarizeQuery(query), ...told } };
  }

  async #read(question: string, situation: QuestionContext): Promise<SourcedResult> {
    const proposal = this.model && (await requestProposal(this.model, this.compiler, { question, ...situation }));
    const fromModel = proposal && !('failure' in proposal);
    const outcome = fromModel ? await this.#checked(proposal) : await this.#matched(question, situation);
    const notes = [
      ...(proposal && !fromModel ? [`The language model ${proposal.failure}, so the matcher read the question.`] : []),
      ...(this.#lookup.isPartial ? ['Not every dimension value could be looked up.'] : []),
    ];
    return { outcome, source: fromModel ? 'model' : 'matcher', notes };
  }

  async #matched(question: string, situation: QuestionContext): Promise<QuestionResult> {
    const matcher = new QuestionMatcher(this.#vocabulary, situation);
    const outcome = matcher.match(question);
    if (outcome.query) return outcome;
    const { dimensions, words } = matcher.planValueLookup(question);
    return matcher.match(question, await this.#lookup.fetchValues(dimensions, words));
  }

  async #checked(proposal: QuestionResult): Promise<QuestionResult> {
    if (!proposal.query) return proposal;
    const guesses = findGuessedFilters(proposal.query, this.#vocabulary);
    const known = [];
    for (const { dimension, values } of guesses) known.push(...(await this.#lookup.fetchValues([dimension], values)));
    return correctSpellings(proposal.query, guesses, known);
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
