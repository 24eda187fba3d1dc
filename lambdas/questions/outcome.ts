// What comes of a question, whoever read it.
import type { FilterRequest, QueryRequest } from '../compiler/query/request.ts';
import { targetOf } from './follow-up.ts';

export interface Choice {
  readonly label: string;
  readonly query?: QueryRequest | undefined;
}

export interface Understood {
  readonly query: QueryRequest;
  /** Each choice that was made for the asker. */
  readonly notes: readonly string[];
  readonly alternatives: readonly Choice[];
}

export interface Unclear {
  readonly query?: undefined;
  readonly message: string;
  readonly unplaced: readonly string[];
  readonly choices: readonly Choice[];
}

export type Outcome = Understood | Unclear;

export const MAX_CHOICES = 8;

const OPERATOR_WORDS = new Map(Object.entries({ '=': 'is', in: 'is', '!=': 'is not', not_in: 'is not' }));

function filterInWords({ operator = '=', value, ...naming }: FilterRequest): string {
  const values = value === undefined ? [] : [value].flat().map((each) => JSON.stringify(each));
  const verb = OPERATOR_WORDS.get(operator) ?? operator.replaceAll('_', ' ');
  return `${targetOf(naming)} ${verb} ${values.join(operator === 'between' ? ' and ' : ' or ')}`.trim();
}

export function inWords(query: QueryRequest): string {
  const { metrics, dimensions = [], filters = [], segments = [], sort = [], period, as_of, limit } = query;
  const orders = sort.map((key) => `${key.direction === 'desc' ? 'highest' : 'lowest'} ${targetOf(key)} first`);
  return [
    [metrics.join(' and '), ...(dimensions.length > 0 ? [dimensions.join(' and ')] : [])].join(' by '),
    period && `for ${period === 'all' ? 'all time' : period.replaceAll('_', ' ')}`,
    as_of && `as of ${as_of}`,
    segments.length > 0 && `only ${segments.join(' and ')}`,
    filters.length > 0 && `where ${filters.map(filterInWords).join(' and ')}`,
    ...orders,
    limit && `at most ${limit} ${limit === 1 ? 'row' : 'rows'}`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** Without its empty parts, as a person would have written it. */
export function tidy({ metrics, ...rest }: QueryRequest): QueryRequest {
  const given = Object.entries(rest).filter(([, part]) => (Array.isArray(part) ? part.length > 0 : part !== undefined));
  return { metrics, ...Object.fromEntries(given) };
}

export function choicesOf(queries: readonly QueryRequest[]): Choice[] {
  const byLabel = new Map(queries.map((query) => [inWords(query), tidy(query)]));
  return [...byLabel].slice(0, MAX_CHOICES).map(([label, query]) => ({ label, query }));
}

export const quoted = (phrases: readonly string[]): string => phrases.map((phrase) => `“${phrase}”`).join(', ');
