// The grammar of a question. Each clause is a regular expression over the kinds of the tokens, with a handler that adds
// the clause to the parsed question. A token that no clause consumes is left unplaced.

import type { ParsedQuestion, QuestionOrder } from './parsed-question.ts';
import { filterByKind, namesCountedThings, type Token, type TokenOfKind } from './tokens.ts';

/**
 * Adds a clause to the question. It returns false, and changes nothing, if the tokens do not form this clause after
 * all.
 */
type ClauseHandler = (parsed: ParsedQuestion, tokens: readonly Token[]) => boolean;

const alwaysMatching =
  (apply: (...args: Parameters<ClauseHandler>) => unknown): ClauseHandler =>
  (parsed, tokens) => {
    apply(parsed, tokens);
    return true;
  };

const applyGroupBy = alwaysMatching((parsed, tokens) => {
  const grains = filterByKind(tokens, 'every').map((token) => ({
    ...token,
    kind: 'grouping' as const,
    dimensions: [],
  }));
  parsed.groupings.push(...filterByKind(tokens, 'grouping'), ...grains);
});

const applyMetricList: ClauseHandler = (parsed, tokens) => {
  // A second list would have filters or a period of its own, which one query cannot give it.
  if (parsed.metrics.some((metric) => metric !== parsed.orderedBy)) return false;
  const metrics = filterByKind(tokens, 'metric');
  parsed.metrics.push(...metrics);
  if (tokens[0]?.kind === 'howmany') parsed.counted.push(...metrics.slice(0, 1));
  return true;
};

const applySubject: ClauseHandler = (parsed, tokens) => {
  if (parsed.subject) return false;
  [parsed.subject] = filterByKind(tokens, 'grouping');
  return applyGroupBy(parsed, tokens);
};

const applySortKey: ClauseHandler = (parsed, tokens) => {
  if (parsed.orderedBy) return false;
  [parsed.orderedBy] = filterByKind(tokens, 'metric', 'grouping');
  parsed.metrics.push(...filterByKind(tokens, 'metric'));
  return true;
};

const applyRanking: ClauseHandler = (parsed, tokens) => {
  const [word] = filterByKind(tokens, 'top', 'most', 'direction');
  const [count] = filterByKind(tokens, 'number');
  const [grouping] = filterByKind(tokens, 'grouping');
  if (!word || parsed.order || (grouping && parsed.subject)) return false;
  if (count && (count.isMoney || !Number.isInteger(count.number) || count.number < 1)) return false;
  if (filterByKind(tokens, 'metric').length > 0 && !applySortKey(parsed, filterByKind(tokens, 'metric'))) return false;
  parsed.order = { direction: word.direction, limit: count?.number, tokens: [word, ...(count ? [count] : [])] };
  return !grouping || applySubject(parsed, [grouping]);
};

const applySort: ClauseHandler = (parsed, tokens) => {
  const [key] = filterByKind(tokens, 'metric', 'grouping');
  const defaultDirection: QuestionOrder['direction'] = key?.kind === 'metric' ? 'desc' : 'asc';
  const [directionToken] = filterByKind(tokens, 'direction');
  if ((parsed.order && (directionToken || key?.kind === 'grouping')) || !applySortKey(parsed, tokens)) return false;
  parsed.order ??= { direction: directionToken?.direction ?? defaultDirection, tokens };
  return true;
};

const applyThreshold: ClauseHandler = (parsed, tokens) => {
  const [metric] = filterByKind(tokens, 'metric');
  const numbers = filterByKind(tokens, 'number');
  // "Orders over 100" and "revenue over 100 by region" may be about single rows.
  const mayMeanRows =
    namesCountedThings(metric) && tokens.at(-1) !== metric && filterByKind(tokens, 'howmany').length === 0;
  if (mayMeanRows || (parsed.groupings.length === 0 && tokens[0]?.kind !== 'with')) return false;
  const operator = filterByKind(tokens, 'compare')[0]?.operator ?? 'between';
  parsed.thresholds.push({ metric, operator, numbers, tokens });
  return true;
};

const applyValueFilter: ClauseHandler = (parsed, tokens) => {
  const [grouping] = filterByKind(tokens, 'grouping');
  if (filterByKind(tokens, 'compare').some(({ operator }) => operator !== '=')) return false;
  const keepValuesOfDimension = ({ values }: TokenOfKind<'value'>) =>
    values.filter(({ dimension }) => !grouping || grouping.dimensions.includes(dimension));
  const values = filterByKind(tokens, 'value').map(keepValuesOfDimension);
  if (values.some(({ length }) => length === 0)) return false;
  parsed.valueFilters.push({ values, negated: filterByKind(tokens, 'not').length > 0, tokens });
  return true;
};

const applyTime: ClauseHandler = (parsed, tokens) => {
  if (parsed.when) return false;
  [parsed.when] = filterByKind(tokens, 'when');
  return true;
};

const METRIC = '(howmany )?metric ';
const THRESHOLD = '(compare number |between number and number )';
const VALUES = 'value ((and )+(in )?value )*';
/** Matches only if nothing follows that would make it unclear how far a negation reaches. */
const END_OF_NEGATION = '(?!value |segment |(and )+(in )?(value|segment|when) )';

/** The clauses are tried in this order. In a pattern, each token is written as its kind followed by a space. */
const CLAUSES: readonly (readonly [RegExp, ClauseHandler])[] = (
  [
    [`(with )?(${METRIC})?${THRESHOLD}(in )?metric `, applyThreshold],
    [`(with )?(${METRIC}(in )?)?${THRESHOLD}`, applyThreshold],
    [`(number )?(top|most) (number )?(${METRIC})?grouping `, applyRanking],
    [`(with )?(number )?(top|most) (number )?(in )?(${METRIC})?`, applyRanking],
    ['direction ', applyRanking],
    [`sort (${METRIC}|grouping )(and )?(direction )?`, applySort],
    [`by ${METRIC}`, (parsed, tokens) => parsed.order !== undefined && applySortKey(parsed, tokens)],
    [
      `by ${METRIC}((and )+${METRIC})*`,
      (parsed, tokens) => parsed.contrast !== undefined && applyMetricList(parsed, tokens),
    ],
    ['by grouping ((and )+(by )?grouping )*', applyGroupBy],
    ['every ', applyGroupBy],
    ['which grouping ', applySubject],
    [`(with )?grouping (compare |not )?${VALUES}`, applyValueFilter],
    [`not (in )?${VALUES}grouping `, applyValueFilter],
    [`not (in )?${VALUES}${END_OF_NEGATION}`, applyValueFilter],
    [`${VALUES}grouping `, applyValueFilter],
    [`(by |with )?${VALUES}(?!and (in )?segment )`, applyValueFilter],
    [
      '(with )?segment (?!and (in )?(segment|value) )',
      alwaysMatching((parsed, tokens) => parsed.segments.push(...filterByKind(tokens, 'segment'))),
    ],
    ['grouping ', applySubject],
    [`${METRIC}((and )+${METRIC})*`, applyMetricList],
    ['when ', applyTime],
    ['more ', alwaysMatching((parsed) => Object.assign(parsed, { continues: true }))],
    ['(in|and|which) ', () => true],
  ] satisfies [string, ClauseHandler][]
).map(([pattern, clause]) => [new RegExp(`^(?:${pattern})`), clause]);

/** Applies the first clause that the tokens start with, and returns the number of tokens that it consumed. */
export function consumeClause(parsed: ParsedQuestion, tokens: readonly Token[]): number {
  const kinds = tokens.map(({ kind }) => `${kind} `).join('');
  for (const [pattern, clause] of CLAUSES) {
    const length = pattern.exec(kinds)?.[0].trim().split(' ').length;
    if (length && clause(parsed, tokens.slice(0, length))) return length;
  }
  return 0;
}
