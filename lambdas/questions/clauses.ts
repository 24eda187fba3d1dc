// The grammar: each clause is a pattern over the kinds of pieces. What no clause takes is unplaced.

import type { ParsedQuestion, QuestionOrder } from './parsed-question.ts';
import { filterByKind, namesCountedThings, type Token, type TokenOfKind } from './tokens.ts';

/** Gives false, having changed nothing, if the pieces do not make this clause after all. */
type ClauseHandler = (sketch: ParsedQuestion, pieces: readonly Token[]) => boolean;

const alwaysMatching =
  (apply: (...given: Parameters<ClauseHandler>) => unknown): ClauseHandler =>
  (sketch, pieces) => {
    apply(sketch, pieces);
    return true;
  };

const applyGroupBy = alwaysMatching((sketch, pieces) => {
  const grains = filterByKind(pieces, 'every').map((piece) => ({ ...piece, kind: 'axis' as const, dimensions: [] }));
  sketch.groupings.push(...filterByKind(pieces, 'axis'), ...grains);
});

const applyMetricList: ClauseHandler = (sketch, pieces) => {
  // A second list would have filters or a period of its own, which one query cannot give it.
  if (sketch.metrics.some((metric) => metric !== sketch.orderedBy)) return false;
  const metrics = filterByKind(pieces, 'metric');
  sketch.metrics.push(...metrics);
  if (pieces[0]?.kind === 'howmany') sketch.counted.push(...metrics.slice(0, 1));
  return true;
};

const applySubject: ClauseHandler = (sketch, pieces) => {
  if (sketch.subject) return false;
  [sketch.subject] = filterByKind(pieces, 'axis');
  return applyGroupBy(sketch, pieces);
};

const applySortKey: ClauseHandler = (sketch, pieces) => {
  if (sketch.orderedBy) return false;
  [sketch.orderedBy] = filterByKind(pieces, 'metric', 'axis');
  sketch.metrics.push(...filterByKind(pieces, 'metric'));
  return true;
};

const applyRanking: ClauseHandler = (sketch, pieces) => {
  const [word] = filterByKind(pieces, 'top', 'most', 'direction');
  const [count] = filterByKind(pieces, 'number');
  const [axis] = filterByKind(pieces, 'axis');
  if (!word || sketch.order || (axis && sketch.subject)) return false;
  if (count && (count.isMoney || !Number.isInteger(count.number) || count.number < 1)) return false;
  if (filterByKind(pieces, 'metric').length > 0 && !applySortKey(sketch, filterByKind(pieces, 'metric'))) return false;
  sketch.order = { direction: word.direction, limit: count?.number, pieces: [word, ...(count ? [count] : [])] };
  return !axis || applySubject(sketch, [axis]);
};

const applySort: ClauseHandler = (sketch, pieces) => {
  const [key] = filterByKind(pieces, 'metric', 'axis');
  const usual: QuestionOrder['direction'] = key?.kind === 'metric' ? 'desc' : 'asc';
  const [given] = filterByKind(pieces, 'direction');
  if ((sketch.order && (given || key?.kind === 'axis')) || !applySortKey(sketch, pieces)) return false;
  sketch.order ??= { direction: given?.direction ?? usual, pieces };
  return true;
};

const applyThreshold: ClauseHandler = (sketch, pieces) => {
  const [metric] = filterByKind(pieces, 'metric');
  const numbers = filterByKind(pieces, 'number');
  // "Orders over 100" and "revenue over 100 by region" may be about single rows.
  const isOfRows =
    namesCountedThings(metric) && pieces.at(-1) !== metric && filterByKind(pieces, 'howmany').length === 0;
  if (isOfRows || (sketch.groupings.length === 0 && pieces[0]?.kind !== 'with')) return false;
  const operator = filterByKind(pieces, 'compare')[0]?.operator ?? 'between';
  sketch.thresholds.push({ metric, operator, numbers, pieces });
  return true;
};

const applyValueFilter: ClauseHandler = (sketch, pieces) => {
  const [axis] = filterByKind(pieces, 'axis');
  if (filterByKind(pieces, 'compare').some(({ operator }) => operator !== '=')) return false;
  const within = ({ values }: TokenOfKind<'value'>) =>
    values.filter(({ dimension }) => !axis || axis.dimensions.includes(dimension));
  const values = filterByKind(pieces, 'value').map(within);
  if (values.some(({ length }) => length === 0)) return false;
  sketch.valueFilters.push({ values, negated: filterByKind(pieces, 'not').length > 0, pieces });
  return true;
};

const applyTime: ClauseHandler = (sketch, pieces) => {
  if (sketch.when) return false;
  [sketch.when] = filterByKind(pieces, 'when');
  return true;
};

const METRIC = '(howmany )?metric ';
const BOUND = '(compare number |between number and number )';
const VALUES = 'value ((and )+(in )?value )*';
/** What would leave the reach of a negation in doubt. */
const NO_MORE = '(?!value |segment |(and )+(in )?(value|segment|when) )';

const CLAUSES: readonly (readonly [RegExp, ClauseHandler])[] = (
  [
    [`(with )?(${METRIC})?${BOUND}(in )?metric `, applyThreshold],
    [`(with )?(${METRIC}(in )?)?${BOUND}`, applyThreshold],
    [`(number )?(top|most) (number )?(${METRIC})?axis `, applyRanking],
    [`(with )?(number )?(top|most) (number )?(in )?(${METRIC})?`, applyRanking],
    ['direction ', applyRanking],
    [`sort (${METRIC}|axis )(and )?(direction )?`, applySort],
    [`by ${METRIC}`, (sketch, pieces) => sketch.order !== undefined && applySortKey(sketch, pieces)],
    [
      `by ${METRIC}((and )+${METRIC})*`,
      (sketch, pieces) => sketch.contrast !== undefined && applyMetricList(sketch, pieces),
    ],
    ['by axis ((and )+(by )?axis )*', applyGroupBy],
    ['every ', applyGroupBy],
    ['which axis ', applySubject],
    [`(with )?axis (compare |not )?${VALUES}`, applyValueFilter],
    [`not (in )?${VALUES}axis `, applyValueFilter],
    [`not (in )?${VALUES}${NO_MORE}`, applyValueFilter],
    [`${VALUES}axis `, applyValueFilter],
    [`(by |with )?${VALUES}(?!and (in )?segment )`, applyValueFilter],
    [
      '(with )?segment (?!and (in )?(segment|value) )',
      alwaysMatching((it, pieces) => it.segments.push(...filterByKind(pieces, 'segment'))),
    ],
    ['axis ', applySubject],
    [`${METRIC}((and )+${METRIC})*`, applyMetricList],
    ['when ', applyTime],
    ['more ', alwaysMatching((sketch) => Object.assign(sketch, { continues: true }))],
    ['(in|and|which) ', () => true],
  ] satisfies [string, ClauseHandler][]
).map(([pattern, clause]) => [new RegExp(`^(?:${pattern})`), clause]);

/** Applies the first clause that the pieces start with, and gives how many it took. */
export function consumeClause(sketch: ParsedQuestion, pieces: readonly Token[]): number {
  const kinds = pieces.map(({ kind }) => `${kind} `).join('');
  for (const [pattern, clause] of CLAUSES) {
    const length = pattern.exec(kinds)?.[0].trim().split(' ').length;
    if (length && clause(sketch, pieces.slice(0, length))) return length;
  }
  return 0;
}
