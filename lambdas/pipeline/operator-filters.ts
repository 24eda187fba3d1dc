// An endpoint whose query comes from `filtersOf` takes operators such as `total[gte]` without its author asking for
// them. Its handler may read only `query.total`, so the operators are applied to its result as well.
import type { Schema } from '../access/schema.ts';
import { isObject, pickBy } from '../base/json.ts';
import { matchesAll, matchesWithheldValues, parseFilters } from '../records/filters.ts';
import { findParameterRole } from '../records/list-parameters.ts';
import type { Endpoint, HandlerInput } from './endpoint.ts';

export interface OperatorFilters {
  /** The input for the handler. It lacks the filters that only code which knows of consent can apply. */
  readonly input: HandlerInput;
  /** Undefined if the request has no operator. */
  readonly matches: ((record: unknown) => boolean) | undefined;
}

export function takeOperatorFilters(endpoint: Endpoint, schema: Schema, input: HandlerInput): OperatorFilters {
  const query = isObject(input.query) ? input.query : {};
  const operators = pickBy(query, (name) => findParameterRole(endpoint.query, name)?.kind === 'operator');
  const filters = parseFilters(schema, operators);
  if (filters.length === 0) return { input, matches: undefined };
  const keptBack = filters
    .filter((filter) => endpoint.output.paging && matchesWithheldValues(schema, filter))
    .map(({ field, operator }) => `${field}[${operator}]`);
  return {
    input: { ...input, query: pickBy(query, (name) => !keptBack.includes(name)) },
    matches: (record) => matchesAll(schema, record, filters),
  };
}
