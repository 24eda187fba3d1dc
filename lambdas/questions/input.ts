import * as z from 'zod';
import { type QueryRequest, queryInput, zoneInput } from '../compiler/query/request.ts';
import type { Vocabulary } from './vocabulary.ts';
import { splitWords } from './words.ts';

const MAX_CHARACTERS = 500;

export interface Question {
  readonly question: string;
  /** The request's context, if it was plain text. It is read as a continuation of the question. */
  readonly remark?: string | undefined;
  readonly as_of?: string | undefined;
  readonly timezone?: string | undefined;
  readonly previous?: QueryRequest | undefined;
  /** The metrics to prefer when a word could mean several. */
  readonly preferredMetrics?: readonly string[] | undefined;
  /** The keys of the request's context that Sluicegate does not know. */
  readonly unknownKeys: readonly string[];
  readonly async?: boolean | undefined;
}

const text = z.string().trim().max(MAX_CHARACTERS);
const day = z.string().max(300).nullish();

const metricName = z.string().max(200);
const metricNames = z.union([metricName, z.array(metricName).max(50)]).nullish();

const contextObject = z
  .looseObject({
    as_of: day,
    asOf: day,
    timezone: zoneInput.nullish(),
    query: queryInput.nullish(),
    preferred_metrics: metricNames,
    preferredMetrics: metricNames,
  })
  .refine((context) => Object.keys(context).length <= 20, 'Expected at most 20 keys')
  .refine(
    (context) => Object.keys(context).every(({ length }) => length <= 100),
    'Expected keys of at most 100 characters',
  );

export const questionInput: z.ZodType<Question> = z
  .strictObject({
    question: text.min(1),
    context: z
      .union(
        [text, contextObject],
        'Expected text, or an object with a valid as_of, timezone, query or preferred_metrics',
      )
      .nullish(),
    async: z.boolean().optional(),
  })
  .transform(({ context, ...rest }) => {
    if (typeof context === 'string') return { ...rest, remark: context || undefined, unknownKeys: [] };
    const { as_of, asOf, timezone, query, preferred_metrics, preferredMetrics, ...others } = context ?? {};
    // A follow-up keeps the date and time zone of the previous query.
    const clock = { as_of: as_of ?? asOf ?? query?.as_of, timezone: timezone ?? query?.timezone };
    const preferred = preferred_metrics ?? preferredMetrics ?? [];
    return {
      ...rest,
      ...clock,
      previous: query ?? undefined,
      preferredMetrics: typeof preferred === 'string' ? [preferred] : preferred,
      unknownKeys: Object.keys(others),
    };
  });

/** A context key that has one of these words is probably meant to change the query. */
const QUERY_WORDS = `metric measure dimension group filter segment where sort limit top currency
period date time range day week month quarter year fiscal start end from to since until zone tz query`.split(/\s/);

/** A key that starts with one of these describes the asker or the conversation, as `user_department` does. */
const ASKER_PREFIXES = `user asker caller requester viewer my session conversation chat thread request app
preferred favorite favourite recent`.split(/\s/);

function splitIntoStems(name: string): string[] {
  return splitWords(name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ')).map(({ stem }) => stem);
}

/** Whether a key of the context, such as `region` or `fiscal_year`, looks meant to change the answer. */
export function affectsQuery(key: string, { dimensions, segments }: Vocabulary): boolean {
  const members = [...dimensions, ...segments];
  const names = members.flatMap(({ bare, aliases }) => [bare, ...aliases]);
  const stems = splitIntoStems(key);
  if (ASKER_PREFIXES.includes(stems[0] ?? '')) {
    // In a model of users, `user_country` may be the very name of a dimension.
    const fullNames = [...names, ...members.map(({ name }) => name)];
    return stems.includes('filter') || fullNames.some((name) => splitIntoStems(name).join() === stems.join());
  }
  const isNamed = (name: string): boolean => splitIntoStems(name).every((stem) => stems.includes(stem));
  return [...QUERY_WORDS, ...names].some(isNamed);
}
