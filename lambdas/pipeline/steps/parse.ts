import type { Access } from '../../access/access.ts';
import { invalidField } from '../../access/field-input.ts';
import { ApiError, invalidRequest } from '../../base/errors.ts';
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

type QueryDeclaration = Pick<Endpoint, 'query' | 'output'>;

const isPagingParameter = ({ output }: QueryDeclaration, name: string): boolean =>
  output.paging !== undefined && (name === 'limit' || name === 'cursor');

function checkParameterName({ query, output }: QueryDeclaration, name: string, access: () => Access): void {
  const isDeclared = getOwn(query?.shape, name) !== undefined || query?.def.catchall !== undefined;
  const { schema } = output;
  if (!schema) {
    if (!isDeclared) throw invalidRequest(`This route has no parameter ${JSON.stringify(name)}.`);
    return;
  }
  // Filtering by a closed field would give its value away.
  const isClosed =
    (getOwn(schema.fields, name) && !access().canReadField(schema.name, name)) ||
    (getOwn(schema.associations, name) && !access().canReadAssociation(schema.name, name));
  if (!isDeclared || isClosed) throw invalidField(name);
}

/** Gives the error to send if the caller may not read a field that the endpoint's output needs. */
export function findNeededFieldRefusal(
  { output }: Pick<Endpoint, 'output'>,
  access: () => Access,
): ApiError | undefined {
  const { schema, neededFields = [] } = output;
  const field = schema && neededFields.find((name) => !access().canReadField(schema.name, name));
  if (!field) return undefined;
  return new ApiError('INVALID_FIELD', `This endpoint needs the field ${field} to be open.`, { field });
}

/** Throws 400 for a query parameter that the endpoint does not declare, or that names a field closed to the caller. */
export function checkParameterNames(endpoint: QueryDeclaration, names: readonly string[], access: () => Access): void {
  const refusal = findNeededFieldRefusal(endpoint, access);
  if (refusal) throw refusal;
  for (const name of names) if (!isPagingParameter(endpoint, name)) checkParameterName(endpoint, name, access);
}

function parseQuery(context: RequestContext): unknown {
  const { endpoint, request } = context;
  checkParameterNames(endpoint, Object.keys(request.query), () => context.access);
  const parameters = pickBy(request.query, (name) => !isPagingParameter(endpoint, name));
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
