import * as z from 'zod';
import { type QueryRequest, queryInput, zoneInput } from '../compiler/query/request.ts';
import type { Vocabulary } from './vocabulary.ts';
import { splitWords } from './words.ts';

const MAX_CHARACTERS = 500;

export interface Question {
  readonly question: string;
  /** A context that was plain text. It is read as more of the question. */
  readonly remark?: string | undefined;
  readonly as_of?: string | undefined;
  readonly timezone?: string | undefined;
  readonly previous?: QueryRequest | undefined;
  /** Names of metrics, which settle a tie between the meanings of a word. */
  readonly preferredMetrics?: readonly string[] | undefined;
  /** The keys of the context that have no meaning here. */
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
  .refine((given) => Object.keys(given).length <= 20, 'Expected at most 20 keys')
  .refine(
    (given) => Object.keys(given).every(({ length }) => length <= 100),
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
    // A conversation keeps its day and zone.
    const clock = { as_of: as_of ?? asOf ?? query?.as_of, timezone: timezone ?? query?.timezone };
    const preferred = [preferred_metrics ?? preferredMetrics ?? []].flat();
    return {
      ...rest,
      ...clock,
      previous: query ?? undefined,
      preferredMetrics: preferred,
      unknownKeys: Object.keys(others),
    };
  });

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
  const terms = [...dimensions, ...segments];
  const names = terms.flatMap(({ bare, aliases }) => [bare, ...aliases]);
  const stems = splitIntoStems(key);
  if (ASKER_PREFIXES.includes(stems[0] ?? '')) {
    // In a model of users, `user_country` may be the very name of a dimension.
    const fullNames = [...names, ...terms.map(({ name }) => name)];
    return stems.includes('filter') || fullNames.some((name) => splitIntoStems(name).join() === stems.join());
  }
  const isNamed = (name: string): boolean => splitIntoStems(name).every((stem) => stems.includes(stem));
  return [...QUERY_WORDS, ...names].some(isNamed);
}
