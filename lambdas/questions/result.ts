// The result of reading a question, which is the same whether the matcher or a language model read it.
import type { FilterRequest, QueryRequest } from '../compiler/query/request.ts';
import { getTargetName } from './follow-up.ts';

export interface QueryChoice {
  readonly label: string;
  readonly query?: QueryRequest | undefined;
}

export interface UnderstoodQuestion {
  readonly query: QueryRequest;
  /** One sentence for each choice that was made on the caller's behalf. */
  readonly notes: readonly string[];
  readonly alternatives: readonly QueryChoice[];
}

export interface UnclearQuestion {
  readonly query?: undefined;
  readonly message: string;
  readonly unplaced: readonly string[];
  readonly choices: readonly QueryChoice[];
}

export type QuestionResult = UnderstoodQuestion | UnclearQuestion;

export const MAX_CHOICES = 8;

const OPERATOR_WORDS = new Map(Object.entries({ '=': 'is', in: 'is', '!=': 'is not', not_in: 'is not' }));

function summarizeFilter({ operator = '=', value, ...naming }: FilterRequest): string {
  const values = value === undefined ? [] : [value].flat().map((item) => JSON.stringify(item));
  const verb = OPERATOR_WORDS.get(operator) ?? operator.replaceAll('_', ' ');
  return `${getTargetName(naming)} ${verb} ${values.join(operator === 'between' ? ' and ' : ' or ')}`.trim();
}

/** Describes a query in words, such as "orders.count by month, for last year". */
export function summarizeQuery(query: QueryRequest): string {
  const { metrics, dimensions = [], filters = [], segments = [], sort = [], period, as_of, limit } = query;
  const orders = sort.map((key) => `${key.direction === 'desc' ? 'highest' : 'lowest'} ${getTargetName(key)} first`);
  return [
    dimensions.length > 0 ? `${metrics.join(' and ')} by ${dimensions.join(' and ')}` : metrics.join(' and '),
    period && `for ${period === 'all' ? 'all time' : period.replaceAll('_', ' ')}`,
    as_of && `as of ${as_of}`,
    segments.length > 0 && `only ${segments.join(' and ')}`,
    filters.length > 0 && `where ${filters.map(summarizeFilter).join(' and ')}`,
    ...orders,
    limit && `at most ${limit} ${limit === 1 ? 'row' : 'rows'}`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** Removes empty lists and undefined keys, so that the query looks as a person would have written it. */
export function dropEmptyParts({ metrics, ...rest }: QueryRequest): QueryRequest {
  const entries = Object.entries(rest).filter(([, part]) =>
    Array.isArray(part) ? part.length > 0 : part !== undefined,
  );
  return { metrics, ...Object.fromEntries(entries) };
}

export function toChoices(queries: readonly QueryRequest[]): QueryChoice[] {
  const byLabel = new Map(queries.map((query) => [summarizeQuery(query), dropEmptyParts(query)]));
  return [...byLabel].slice(0, MAX_CHOICES).map(([label, query]) => ({ label, query }));
}

export const quotePhrases = (phrases: readonly string[]): string => phrases.map((phrase) => `“${phrase}”`).join(', ');
