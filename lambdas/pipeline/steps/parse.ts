import { invalidRequest } from '../../base/errors.ts';
import { mapValues, pickBy } from '../../base/json.ts';
import { queryAsJson } from '../../base/json-input.ts';
import { parseInput } from '../../base/validation.ts';
import { checkOperatorsAndSort, checkParameterNames, isPagingParameter } from '../parameter-gate.ts';
import type { Middleware, RequestContext } from '../request-context.ts';

function decodeParameter(value: string | undefined, name: string): string {
  try {
    return decodeURIComponent(value ?? '');
  } catch {
    throw invalidRequest(`The path is not valid percent-encoded UTF-8, at {${name}}.`);
  }
}

export const decodePathParams = ({ request }: RequestContext): Record<string, string> =>
  mapValues(request.pathParameters, decodeParameter);

function parseQuery(context: RequestContext): unknown {
  const { endpoint, request } = context;
  checkParameterNames(endpoint, request.query, () => context.access);
  const parameters = pickBy(request.query, (name) => !isPagingParameter(endpoint, name));
  checkOperatorsAndSort(endpoint, parameters, () => context.access);
  return endpoint.query ? parseInput(endpoint.query, queryAsJson(endpoint.query, parameters)) : {};
}

/** Turns the request into the handler's input. Parsing the query and the body also applies the field gate. */
export function parseHandlerInput(context: RequestContext): RequestContext['input'] {
  context.checkBodySize();
  return {
    params: decodePathParams(context),
    query: parseQuery(context),
    body: context.endpoint.body?.parse(context, () => context.access),
  };
}

export const parseRequest: Middleware = {
  before({ event: context }) {
    if (!context.replayed) context.input = parseHandlerInput(context);
  },
};
