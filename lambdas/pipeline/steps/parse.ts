import type { Access } from '../../access/access.ts';
import { invalidField } from '../../access/field-input.ts';
import { invalidRequest } from '../../base/errors.ts';
import { getOwn, mapValues, pickBy } from '../../base/json.ts';
import { queryAsJson } from '../../base/json-input.ts';
import { parseInput } from '../../base/validation.ts';
import type { Endpoint } from '../endpoint.ts';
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

type Shape = Pick<Endpoint, 'query' | 'output'>;

const isPaging = ({ output }: Shape, name: string): boolean =>
  output.paging !== undefined && (name === 'limit' || name === 'cursor');

function checkParameterName({ query, output }: Shape, name: string, access: () => Access): void {
  const declared = getOwn(query?.shape, name) !== undefined || query?.def.catchall !== undefined;
  const { schema } = output;
  if (!schema) {
    if (!declared) throw invalidRequest(`This route has no parameter ${JSON.stringify(name)}.`);
    return;
  }
  // Filtering by a closed field would give its value away.
  const closed =
    (getOwn(schema.fields, name) && !access().canReadField(schema.name, name)) ||
    (getOwn(schema.associations, name) && !access().canReadAssociation(schema.name, name));
  if (!declared || closed) throw invalidField(name);
}

export function checkParameterNames(endpoint: Shape, names: readonly string[], access: () => Access): void {
  for (const name of names) if (!isPaging(endpoint, name)) checkParameterName(endpoint, name, access);
}

function parseQuery(call: RequestContext): unknown {
  const { endpoint, request } = call;
  checkParameterNames(endpoint, Object.keys(request.query), () => call.access);
  const given = pickBy(request.query, (name) => !isPaging(endpoint, name));
  return endpoint.query ? parseInput(endpoint.query, queryAsJson(endpoint.query, given)) : {};
}

/** Turns the request into the handler's input. The fields gate is here, as each part is read. */
export function parseHandlerInput(call: RequestContext): RequestContext['input'] {
  call.checkBodySize();
  return {
    params: decodePathParams(call),
    query: parseQuery(call),
    body: call.endpoint.body?.parse(call, () => call.access),
  };
}

export const parseRequest: Middleware = {
  before({ event: call }) {
    if (!call.replayed) call.input = parseHandlerInput(call);
  },
};
