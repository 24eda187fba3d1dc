// The grammar: each clause is a pattern over the kinds of pieces. What no clause takes is unplaced.
import { namesThings, ofKind, type Piece, type PieceOf } from './pieces.ts';
import type { Order, Sketch } from './sketch.ts';

/** Gives false, having changed nothing, if the pieces do not make this clause after all. */
type Clause = (sketch: Sketch, pieces: readonly Piece[]) => boolean;

const always =
  (apply: (...given: Parameters<Clause>) => unknown): Clause =>
  (sketch, pieces) => {
    apply(sketch, pieces);
    return true;
  };

const group = always((sketch, pieces) => {
  const grains = ofKind(pieces, 'every').map((piece) => ({ ...piece, kind: 'axis' as const, dimensions: [] }));
  sketch.axes.push(...ofKind(pieces, 'axis'), ...grains);
});

const list: Clause = (sketch, pieces) => {
  // A second list would have filters or a period of its own, which one query cannot give it.
  if (sketch.metrics.some((metric) => metric !== sketch.orderedBy)) return false;
  const metrics = ofKind(pieces, 'metric');
  sketch.metrics.push(...metrics);
  if (pieces[0]?.kind === 'howmany') sketch.counted.push(...metrics.slice(0, 1));
  return true;
};

const subject: Clause = (sketch, pieces) => {
  if (sketch.subject) return false;
  [sketch.subject] = ofKind(pieces, 'axis');
  return group(sketch, pieces);
};

const orderBy: Clause = (sketch, pieces) => {
  if (sketch.orderedBy) return false;
  [sketch.orderedBy] = ofKind(pieces, 'metric', 'axis');
  sketch.metrics.push(...ofKind(pieces, 'metric'));
  return true;
};

const rank: Clause = (sketch, pieces) => {
  const [word] = ofKind(pieces, 'top', 'most', 'direction');
  const [count] = ofKind(pieces, 'number');
  const [axis] = ofKind(pieces, 'axis');
  if (!word || sketch.order || (axis && sketch.subject)) return false;
  if (count && (count.isMoney || !Number.isInteger(count.number) || count.number < 1)) return false;
  if (ofKind(pieces, 'metric').length > 0 && !orderBy(sketch, ofKind(pieces, 'metric'))) return false;
  sketch.order = { direction: word.direction, limit: count?.number, pieces: [word, ...(count ? [count] : [])] };
  return !axis || subject(sketch, [axis]);
};

const sort: Clause = (sketch, pieces) => {
  const [key] = ofKind(pieces, 'metric', 'axis');
  const usual: Order['direction'] = key?.kind === 'metric' ? 'desc' : 'asc';
  const [given] = ofKind(pieces, 'direction');
  if ((sketch.order && (given || key?.kind === 'axis')) || !orderBy(sketch, pieces)) return false;
  sketch.order ??= { direction: given?.direction ?? usual, pieces };
  return true;
};

const compare: Clause = (sketch, pieces) => {
  const [metric] = ofKind(pieces, 'metric');
  const numbers = ofKind(pieces, 'number');
  // "Orders over 100" and "revenue over 100 by region" may be about single rows.
  const isOfRows = namesThings(metric) && pieces.at(-1) !== metric && ofKind(pieces, 'howmany').length === 0;
  if (isOfRows || (sketch.axes.length === 0 && pieces[0]?.kind !== 'with')) return false;
  const operator = ofKind(pieces, 'compare')[0]?.operator ?? 'between';
  sketch.comparisons.push({ metric, operator, numbers, pieces });
  return true;
};

const restrict: Clause = (sketch, pieces) => {
  const [axis] = ofKind(pieces, 'axis');
  if (ofKind(pieces, 'compare').some(({ operator }) => operator !== '=')) return false;
  const within = ({ values }: PieceOf<'value'>) =>
    values.filter(({ dimension }) => !axis || axis.dimensions.includes(dimension));
  const values = ofKind(pieces, 'value').map(within);
  if (values.some(({ length }) => length === 0)) return false;
  sketch.restrictions.push({ values, negated: ofKind(pieces, 'not').length > 0, pieces });
  return true;
};

const time: Clause = (sketch, pieces) => {
  if (sketch.when) return false;
  [sketch.when] = ofKind(pieces, 'when');
  return true;
};

const METRIC = '(howmany )?metric ';
const BOUND = '(compare number |between number and number )';
const VALUES = 'value ((and )+(in )?value )*';
/** What would leave the reach of a negation in doubt. */
const NO_MORE = '(?!value |segment |(and )+(in )?(value|segment|when) )';

const CLAUSES: readonly (readonly [RegExp, Clause])[] = (
  [
    [`(with )?(${METRIC})?${BOUND}(in )?metric `, compare],
    [`(with )?(${METRIC}(in )?)?${BOUND}`, compare],
    [`(number )?(top|most) (number )?(${METRIC})?axis `, rank],
    [`(with )?(number )?(top|most) (number )?(in )?(${METRIC})?`, rank],
    ['direction ', rank],
    [`sort (${METRIC}|axis )(and )?(direction )?`, sort],
    [`by ${METRIC}`, (sketch, pieces) => sketch.order !== undefined && orderBy(sketch, pieces)],
    [`by ${METRIC}((and )+${METRIC})*`, (sketch, pieces) => sketch.contrast !== undefined && list(sketch, pieces)],
    ['by axis ((and )+(by )?axis )*', group],
    ['every ', group],
    ['which axis ', subject],
    [`(with )?axis (compare |not )?${VALUES}`, restrict],
    [`not (in )?${VALUES}axis `, restrict],
    [`not (in )?${VALUES}${NO_MORE}`, restrict],
    [`${VALUES}axis `, restrict],
    [`(by |with )?${VALUES}(?!and (in )?segment )`, restrict],
    [
      '(with )?segment (?!and (in )?(segment|value) )',
      always((it, pieces) => it.segments.push(...ofKind(pieces, 'segment'))),
    ],
    ['axis ', subject],
    [`${METRIC}((and )+${METRIC})*`, list],
    ['when ', time],
    ['more ', always((sketch) => Object.assign(sketch, { continues: true }))],
    ['(in|and|which) ', () => true],
  ] satisfies [string, Clause][]
).map(([pattern, clause]) => [new RegExp(`^(?:${pattern})`), clause]);

/** Applies the first clause that the pieces start with, and gives how many it took. */
export function takeClause(sketch: Sketch, pieces: readonly Piece[]): number {
  const kinds = pieces.map(({ kind }) => `${kind} `).join('');
  for (const [pattern, clause] of CLAUSES) {
    const length = pattern.exec(kinds)?.[0].trim().split(' ').length;
    if (length && clause(sketch, pieces.slice(0, length))) return length;
  }
  return 0;
}
