// A language model's reading of a question. Nothing that it says is trusted.
import * as z from 'zod';
import type { Conversation, LanguageModel, Turn } from '../aws/bedrock.ts';
import { reportFault } from '../aws/logger.ts';
import { ApiError } from '../base/errors.ts';
import { parseInput } from '../base/validation.ts';
import { type QueryRequest, queryInput } from '../compiler/query/request.ts';
import type { Day } from '../compiler/time/calendar.ts';
import { Deadline } from '../metrics/engines/engine.ts';
import type { QueryCompiler } from '../metrics/query/query-compiler.ts';
import { choicesOf, type Outcome, tidy } from './outcome.ts';
import { ASK_BACK, opening, PROPOSE, Withheld } from './prompt.ts';

/** Why the model's answer cannot be used, as the end of a sentence about it. */
export interface Failure {
  readonly failure: string;
}

const MAX_SECONDS = 8;
const ROUNDS = 2;

const STOPS: Record<Exclude<NonNullable<Turn['stopReason']>, 'tool_use'>, string> = {
  end_turn: 'proposed no query',
  stop_sequence: 'proposed no query',
  max_tokens: 'was cut off',
  malformed_tool_use: 'gave a malformed answer',
  malformed_model_output: 'gave a malformed answer',
  guardrail_intervened: 'was stopped by a guardrail',
  content_filtered: 'was stopped by a content filter',
  model_context_window_exceeded: 'cannot take a catalog of this size',
};

const doubt = z.object({
  message: z.string().min(1).max(1000),
  unplaced: z.array(z.string()).max(20).default([]),
  choices: z.array(z.unknown()).max(20).default([]),
});

/** Paging, and the day and zone to ask in, are the caller's to choose. */
function queryIn(input: unknown): QueryRequest {
  const { metrics, dimensions, filters, segments, sort, period, limit, ...others } = parseInput(queryInput, input);
  const extra = Object.entries(others).find(([, value]) => value !== undefined)?.[0];
  if (extra) throw new ApiError('INVALID_REQUEST', `The tool takes no ${extra}.`);
  return { metrics, dimensions, filters, segments, sort, period, limit };
}

interface Asking {
  readonly question: string;
  readonly today: Day;
  readonly previous?: QueryRequest | undefined;
  readonly preferred?: readonly { readonly name: string }[];
}

class Exchange {
  readonly #withheld = new Withheld();

  constructor(
    private readonly model: LanguageModel,
    private readonly compiler: QueryCompiler,
    private readonly asking: Asking,
  ) {}

  async run(): Promise<Outcome | Failure> {
    const { question, today, previous, preferred = [] } = this.asking;
    const deadline = new Deadline(Math.min(MAX_SECONDS, this.compiler.settings.timeoutSeconds / 2));
    const preferredNames = preferred.map(({ name }) => name);
    let conversation: Conversation = opening(
      this.compiler.viewer,
      question,
      today,
      previous && this.#hidden(previous),
      preferredNames,
    );
    for (let round = 0; round < ROUNDS; round++) {
      const turn = await this.model.converse(conversation, deadline.leftMs).catch((fault) => {
        reportFault('The language model did not answer', fault);
      });
      if (!turn) return { failure: 'did not answer' };
      const { stopReason = 'end_turn', output } = turn;
      // The service may add stop reasons that this SDK does not list.
      if (stopReason !== 'tool_use') return { failure: STOPS[stopReason] ?? STOPS.end_turn };
      const [use, another] = output?.message?.content?.flatMap(({ toolUse }) => toolUse ?? []) ?? [];
      if (!output?.message || !use || another) return { failure: 'did not propose exactly one query' };

      const outcome = this.#outcomeOf(use.name, use.input);
      if (typeof outcome !== 'string') return outcome;
      const toolResult = { toolUseId: use.toolUseId, content: [{ text: `Refused. ${outcome}` }] };
      const messages = conversation.messages?.concat(output.message, { role: 'user', content: [{ toolResult }] });
      conversation = { ...conversation, messages };
    }
    return { failure: 'proposed no valid query' };
  }

  #hidden({ metrics, dimensions, filters, segments, sort, period, limit }: QueryRequest): QueryRequest {
    return this.#withheld.hide({ metrics, dimensions, filters, segments, sort, period, limit });
  }

  /** Text is what to tell the model, for another try. */
  #outcomeOf(tool: string | undefined, input: unknown): Outcome | string {
    try {
      if (tool === ASK_BACK) return this.#doubtIn(input);
      if (tool !== PROPOSE) return 'There is no such tool.';
      const proposed = queryIn(input);
      const query = this.#withheld.restore(proposed);
      return this.#refusalOf(query, proposed) ?? { query: tidy(query), notes: [], alternatives: [] };
    } catch (error) {
      if (error instanceof ApiError && error.code === 'INVALID_REQUEST') return error.message;
      throw error;
    }
  }

  /** A refusal for want of access is the caller's answer, as by any other route. */
  #refusalOf(query: QueryRequest, proposed: QueryRequest): string | undefined {
    try {
      this.compiler.resolve(query);
      return undefined;
    } catch (error) {
      if (!(error instanceof ApiError) || error.status === 403) throw error;
      const mayQuoteWithheld = error.code === 'INVALID_FILTER' && JSON.stringify(query) !== JSON.stringify(proposed);
      return mayQuoteWithheld ? 'A filter or segment is not valid.' : error.message;
    }
  }

  #doubtIn(input: unknown): Outcome {
    const { message, unplaced, choices } = parseInput(doubt, input);
    const queries = choices.map((choice) => this.#withheld.restore(queryIn(choice)));
    const asked = this.asking.question.toLowerCase();
    return {
      message,
      unplaced: unplaced.filter((it) => asked.includes(it.toLowerCase())),
      choices: choicesOf(queries),
    };
  }
}

export function proposalOf(model: LanguageModel, compiler: QueryCompiler, asking: Asking): Promise<Outcome | Failure> {
  return new Exchange(model, compiler, asking).run();
}
