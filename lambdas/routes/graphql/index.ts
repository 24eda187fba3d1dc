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

const graphqlRequest = z.looseObject({
  query: z.string(),
  variables: z.record(z.string(), z.unknown()).nullish(),
  operationName: z.string().nullish(),
});

/**
 * Finds the `ApiError` behind a GraphQL error.
 * An internal fault is rethrown, so its text does not reach the caller.
 */
function toApiError(error: Error): ApiError {
  if (!(error instanceof GraphQLError) || !error.path) {
    const isOverLimit = error instanceof GraphQLError && error.extensions.code === 'QUERY_LIMIT_EXCEEDED';
    return new ApiError(isOverLimit ? 'QUERY_LIMIT_EXCEEDED' : 'INVALID_REQUEST', error.message);
  }
  if (error.originalError instanceof ApiError && error.originalError.status < 500) return error.originalError;
  throw error.originalError ?? error;
}

function toGraphQLError(error: Error, { code, message, details }: ApiError): GraphQLError {
  const { nodes, source, positions, path } = error instanceof GraphQLError ? error : new GraphQLError('');
  return new GraphQLError(maskSecrets(message), { nodes, source, positions, path, extensions: { code, details } });
}

const RESULT_SCHEMA = objectSchema(
  { data: { type: ['object', 'null'] }, errors: { type: 'array', items: { type: 'object' } } },
  [],
);

const graphql = defineEndpoint({
  route: 'POST /v1/graphql',
  summary: 'Ask for metrics in GraphQL',
  scope: 'read',
  body: graphqlRequest,
  output: protocolOutput(RESULT_SCHEMA, { alsoAs: { 'application/graphql-response+json': RESULT_SCHEMA } }),
  uses: { compiler, runner, exchange: httpExchange },
  async handler({ compiler, runner, caller, exchange: { request, annotateLog }, body }) {
    const rootValue = new Resolvers(compiler, runner, caller.organization.currency);
    let firstError: ApiError | undefined;
    const formatError = (error: Error): GraphQLError => {
      const cause = toApiError(error);
      firstError ??= cause;
      return toGraphQLError(error, cause);
    };
    const respond = createHandler({ schema: SCHEMA, rootValue, parse: parseWithinLimits, formatError });
    const headers = { accept: request.header('accept'), 'content-type': request.header('content-type') };
    const [text, { status, headers: responseHeaders }] = await respond({
      method: 'POST',
      url: '',
      headers,
      body,
      raw: null,
      context: null,
    });
    if (text === null) {
      throw invalidRequest(
        'Send Content-Type: application/json, and accept application/json or application/graphql-response+json.',
      );
    }

    if (firstError) annotateLog(toErrorLogFields(firstError));
    // A failed request gets the usual `error` key beside GraphQL's `errors`, so both kinds of client find the cause.
    const failure = status >= 400 ? firstError : undefined;
    const errorBody = failure && {
      error: { code: failure.code, message: maskSecrets(failure.message) },
      request_id: request.id,
    };
    return {
      status,
      headers: { 'Content-Type': responseHeaders?.['content-type'] ?? 'application/json; charset=utf-8' },
      body: errorBody ? { ...JSON.parse(text), ...errorBody } : text,
      disclosed: describeDisclosedMetrics(...rootValue.results),
    };
  },
});

export const lambda: ApiLambda = serveWithEngines(graphql);
