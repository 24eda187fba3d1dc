import { GraphQLError } from 'graphql';
import { createHandler } from 'graphql-http';
import * as z from 'zod';
import { ApiError, invalidRequest } from '../../base/errors.ts';
import { maskSecrets } from '../../base/mask-secrets.ts';
import { defineEndpoint } from '../../pipeline/endpoint.ts';
import { objectSchema } from '../../pipeline/json-schema.ts';
import { httpExchange, protocolOutput } from '../../pipeline/protocol.ts';
import { toErrorLogFields } from '../../pipeline/relay.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { compiler } from '../metrics/bindings.ts';
import { runner, serveWithEngines } from '../metrics/engines.ts';
import { describeDisclosedMetrics } from '../metrics/outputs.ts';
import { parseWithinLimits } from './limits.ts';
import { Resolvers } from './resolvers.ts';
import { SCHEMA } from './schema.ts';

const request = z.looseObject({
  query: z.string(),
  variables: z.record(z.string(), z.unknown()).nullish(),
  operationName: z.string().nullish(),
});

/** The error behind one of GraphQL's. A fault of ours is thrown on, so that its text stays here. */
function causeOf(error: Error): ApiError {
  if (!(error instanceof GraphQLError) || !error.path) {
    const isOverLimit = error instanceof GraphQLError && error.extensions.code === 'QUERY_LIMIT_EXCEEDED';
    return new ApiError(isOverLimit ? 'QUERY_LIMIT_EXCEEDED' : 'INVALID_REQUEST', error.message);
  }
  if (error.originalError instanceof ApiError && error.originalError.status < 500) return error.originalError;
  throw error.originalError ?? error;
}

function shown(error: Error, { code, message, details }: ApiError): GraphQLError {
  const { nodes, source, positions, path } = error instanceof GraphQLError ? error : new GraphQLError('');
  return new GraphQLError(maskSecrets(message), { nodes, source, positions, path, extensions: { code, details } });
}

const RESULT = objectSchema(
  { data: { type: ['object', 'null'] }, errors: { type: 'array', items: { type: 'object' } } },
  [],
);

const graphql = defineEndpoint({
  route: 'POST /v1/graphql',
  summary: 'Ask for metrics in GraphQL',
  scope: 'read',
  body: request,
  output: protocolOutput(RESULT, { alsoAs: { 'application/graphql-response+json': RESULT } }),
  uses: { compiler, runner, exchange: httpExchange },
  async handler({ compiler, runner, caller, exchange: { request, annotateLog: note }, body }) {
    const rootValue = new Resolvers(compiler, runner, caller.organization.currency);
    let first: ApiError | undefined;
    const formatError = (error: Error): GraphQLError => {
      const cause = causeOf(error);
      first ??= cause;
      return shown(error, cause);
    };
    const respond = createHandler({ schema: SCHEMA, rootValue, parse: parseWithinLimits, formatError });
    const headers = { accept: request.header('accept'), 'content-type': request.header('content-type') };
    const [text, { status, headers: sent }] = await respond({
      method: 'POST',
      url: '',
      headers,
      body,
      raw: null,
      context: null,
    });
    if (text === null)
      throw invalidRequest(
        'Send Content-Type: application/json, and accept application/json or application/graphql-response+json.',
      );

    if (first) note(toErrorLogFields(first));
    // With a status of 400, both a GraphQL client and a client of the other routes find the error where they look.
    const error = status >= 400 &&
      first && { error: { code: first.code, message: maskSecrets(first.message) }, request_id: request.id };
    return {
      status,
      headers: { 'Content-Type': sent?.['content-type'] ?? 'application/json; charset=utf-8' },
      body: error ? { ...JSON.parse(text), ...error } : text,
      disclosed: describeDisclosedMetrics(...rootValue.results),
    };
  },
});

export const lambda: ApiLambda = serveWithEngines(graphql);
