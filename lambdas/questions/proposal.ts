// Asks a language model to propose a query for a question. Nothing in its reply is trusted.
import * as z from 'zod';
import type { Conversation, LanguageModel, ModelReply } from '../aws/bedrock.ts';
import { reportFault } from '../aws/logger.ts';
import { ApiError } from '../base/errors.ts';
import { parseInput } from '../base/validation.ts';
import { type QueryRequest, queryInput } from '../compiler/query/request.ts';
import type { Day } from '../compiler/time/calendar.ts';
import { Deadline } from '../metrics/engines/engine.ts';
import type { QueryCompiler } from '../metrics/query/query-compiler.ts';
import { ASK_BACK_TOOL, buildPrompt, PROPOSE_TOOL, ValueMask } from './prompt.ts';
import { dropEmptyParts, type QuestionResult, toChoices } from './result.ts';

/** Why the model's reply cannot be used, worded to follow "The language model". */
export interface ProposalFailure {
  readonly failure: string;
}

const MAX_SECONDS = 8;
const MAX_ROUNDS = 2;

const FAILURE_BY_STOP_REASON: Record<Exclude<NonNullable<ModelReply['stopReason']>, 'tool_use'>, string> = {
  end_turn: 'proposed no query',
  stop_sequence: 'proposed no query',
  max_tokens: 'was cut off',
  malformed_tool_use: 'gave a malformed answer',
  malformed_model_output: 'gave a malformed answer',
  guardrail_intervened: 'was stopped by a guardrail',
  content_filtered: 'was stopped by a content filter',
  model_context_window_exceeded: 'cannot take a catalog of this size',
};

const askBackInput = z.object({
  message: z.string().min(1).max(1000),
  unplaced: z.array(z.string()).max(20).default([]),
  choices: z.array(z.unknown()).max(20).default([]),
});

/** The model may not set paging, the date or the time zone, because those are the caller's to choose. */
function parseProposedQuery(input: unknown): QueryRequest {
  const { metrics, dimensions, filters, segments, sort, period, limit, ...others } = parseInput(queryInput, input);
  const extra = Object.entries(others).find(([, value]) => value !== undefined)?.[0];
  if (extra) throw new ApiError('INVALID_REQUEST', `The tool takes no ${extra}.`);
  return { metrics, dimensions, filters, segments, sort, period, limit };
}

interface ProposalRequest {
  readonly question: string;
  readonly today: Day;
  readonly previous?: QueryRequest | undefined;
  readonly preferred?: readonly { readonly name: string }[];
}

class ModelExchange {
  readonly #mask = new ValueMask();

  constructor(
    private readonly model: LanguageModel,
    private readonly compiler: QueryCompiler,
    private readonly request: ProposalRequest,
  ) {}

  async run(): Promise<QuestionResult | ProposalFailure> {
    const { question, today, previous, preferred = [] } = this.request;
    const deadline = new Deadline(Math.min(MAX_SECONDS, this.compiler.settings.timeoutSeconds / 2));
    const preferredNames = preferred.map(({ name }) => name);
    let conversation: Conversation = buildPrompt(
      this.compiler.viewer,
      question,
      today,
      previous && this.#maskValues(previous),
      preferredNames,
    );
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const reply = await this.model.converse(conversation, deadline.leftMs).catch((fault) => {
        reportFault('The language model did not answer', fault);
      });
      if (!reply) return { failure: 'did not answer' };
      const { stopReason = 'end_turn', output } = reply;
      // The service may add stop reasons that this SDK does not list.
      if (stopReason !== 'tool_use') {
        return { failure: FAILURE_BY_STOP_REASON[stopReason] ?? FAILURE_BY_STOP_REASON.end_turn };
      }
      const [toolCall, secondCall] = output?.message?.content?.flatMap(({ toolUse }) => toolUse ?? []) ?? [];
      if (!output?.message || !toolCall || secondCall) return { failure: 'did not propose exactly one query' };

      const result = this.#readToolCall(toolCall.name, toolCall.input);
      if (typeof result !== 'string') return result;
      const toolResult = { toolUseId: toolCall.toolUseId, content: [{ text: `Refused. ${result}` }] };
      const messages = conversation.messages?.concat(output.message, { role: 'user', content: [{ toolResult }] });
      conversation = { ...conversation, messages };
    }
    return { failure: 'proposed no valid query' };
  }

  #maskValues({ metrics, dimensions, filters, segments, sort, period, limit }: QueryRequest): QueryRequest {
    return this.#mask.hide({ metrics, dimensions, filters, segments, sort, period, limit });
  }

  /** Reads the model's call of a tool. A string is an error to send back, so that the model can try again. */
  #readToolCall(tool: string | undefined, input: unknown): QuestionResult | string {
    try {
      if (tool === ASK_BACK_TOOL) return this.#readAskBack(input);
      if (tool !== PROPOSE_TOOL) return 'There is no such tool.';
      const proposed = parseProposedQuery(input);
      const query = this.#mask.restore(proposed);
      return this.#findQueryError(query, proposed) ?? { query: dropEmptyParts(query), notes: [], alternatives: [] };
    } catch (error) {
      if (error instanceof ApiError && error.code === 'INVALID_REQUEST') return error.message;
      throw error;
    }
  }

  /**
   * Says why a query is invalid. A refusal of access is thrown instead, and reaches the caller as on any other route.
   */
  #findQueryError(query: QueryRequest, proposed: QueryRequest): string | undefined {
    try {
      this.compiler.resolve(query);
      return undefined;
    } catch (error) {
      if (!(error instanceof ApiError) || error.status === 403) throw error;
      const mayQuoteMaskedValue = error.code === 'INVALID_FILTER' && JSON.stringify(query) !== JSON.stringify(proposed);
      return mayQuoteMaskedValue ? 'A filter or segment is not valid.' : error.message;
    }
  }

  #readAskBack(input: unknown): QuestionResult {
    const { message, unplaced, choices } = parseInput(askBackInput, input);
    const queries = choices.map((choice) => this.#mask.restore(parseProposedQuery(choice)));
    const question = this.request.question.toLowerCase();
    return {
      message,
      unplaced: unplaced.filter((phrase) => question.includes(phrase.toLowerCase())),
      choices: toChoices(queries),
    };
  }
}

export function requestProposal(
  model: LanguageModel,
  compiler: QueryCompiler,
  request: ProposalRequest,
): Promise<QuestionResult | ProposalFailure> {
  return new ModelExchange(model, compiler, request).run();
}
