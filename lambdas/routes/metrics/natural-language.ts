import * as z from 'zod';
import { findLanguageModel, INVOKE_MODEL, type LanguageModel } from '../../aws/bedrock.ts';
import { type Binding, callerAccess, declaredRoute } from '../../pipeline/binding.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { questionInput } from '../../questions/input.ts';
import { QuestionInterpreter } from '../../questions/interpreter.ts';
import { compiler } from './bindings.ts';
import { pendingQueryWriter, runner, serveWithEngines } from './engines.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { describeDisclosedMetrics, pollableOutput, toRunningResponse } from './outputs.ts';
import { queryResultShape } from './response-schemas.ts';

/**
 * The language model, if the deployment has one and the tenant's policy enables it. Its id is added to the log row
 * before each call, so a failed call is logged too.
 */
const model: Binding<LanguageModel | undefined> = {
  grants: [...callerAccess.grants, INVOKE_MODEL],
  async bind(context) {
    const { policy } = await context.loadAccess();
    const model = policy.ai?.enabled ? findLanguageModel(context.cloud) : undefined;
    if (!model) return undefined;
    return {
      id: model.id,
      converse(...call) {
        context.annotateLog({ ai_model: model.id });
        return model.converse(...call);
      },
    };
  },
};

const query = z.custom<object>().meta({ type: 'object', description: 'A body for POST /v1/query' });
const interpretation = z.object({
  source: z.enum(['matcher', 'model']),
  summary: z.string(),
  notes: z.array(z.string()).readonly(),
  alternatives: z.array(z.object({ label: z.string(), query: query.optional() })).readonly(),
});

const answerQuestion = defineMetricEndpoint({
  route: 'POST /v1/query/natural-language',
  summary: 'Answer a question in plain English, and show the query that it was read as',
  scope: 'read',
  body: questionInput,
  output: pollableOutput(z.object({ query, interpretation, ...queryResultShape }), { query, interpretation }),
  replayAs: null,
  uses: { compiler, runner, model, pending: pendingQueryWriter, route: declaredRoute },
  async handler({ compiler, runner, model, pending, route, body, caller, request }) {
    const interpreted = await new QuestionInterpreter(compiler, runner, caller.organization, model).interpret(body);
    const result = await runner.runOrAccept({ ...interpreted.query, async: body.async }, pending, route);
    if (!('data' in result)) return { ...interpreted, ...toRunningResponse(result, request.basePath) };
    return { body: { ...interpreted, ...result }, disclosed: describeDisclosedMetrics(result) };
  },
});

export const lambda: ApiLambda = serveWithEngines(answerQuestion);
