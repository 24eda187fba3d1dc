import { fetchRoute, readApiError } from './client.ts';
import { pollUntilDone, type QueryResult, runQuery } from './metrics.ts';
import type { ResponseBody } from './responses.ts';

export const ASK_ROUTE = 'POST /v1/query/natural-language';

/** The parts of a query that the console reads. OpenAPI describes the query in this response only as an object. */
export interface Query {
  readonly metrics: readonly string[];
  readonly dimensions?: readonly string[];
}

/** Another way to read the question. A choice without a query is only a hint. */
export interface QuestionChoice {
  readonly label: string;
  readonly query?: Query;
}

export interface QuestionReply {
  /** How the question was read, or why it could not be. */
  readonly summary: string;
  readonly notes: readonly string[];
  readonly choices: readonly QuestionChoice[];
  readonly answer?: { readonly query: Query; readonly result: QueryResult };
}

type QuestionResponse = ResponseBody<typeof ASK_ROUTE> & {
  readonly query: Query;
  readonly interpretation: { readonly alternatives: readonly QuestionChoice[] };
};

export async function askQuestion(question: string): Promise<QuestionReply> {
  const response = await fetchRoute(ASK_ROUTE, { body: { question } });
  // The question was not understood, and the error may offer choices.
  if (response.status === 422) {
    const { error }: { error: { message: string; details: { choices: QuestionChoice[] } } } = await response.json();
    return { summary: error.message, notes: [], choices: error.details.choices };
  }
  if (!response.ok) throw await readApiError(response);
  const body: QuestionResponse = await response.json();
  const { summary, notes, alternatives } = body.interpretation;
  return { summary, notes, choices: alternatives, answer: { query: body.query, result: await pollUntilDone(body) } };
}

export async function runChoice(label: string, query: Query): Promise<QuestionReply> {
  return { summary: label, notes: [], choices: [], answer: { query, result: await runQuery(query) } };
}
