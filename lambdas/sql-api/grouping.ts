// GROUP BY, DISTINCT and HAVING, and the rules for what may be named beside them.

import { inputsOf } from '../compiler/query/inputs.ts';
import { type Axis, axisName } from '../compiler/query/names.ts';
import type { DatePart } from '../compiler/query/selection.ts';
import { refuseUncounted, spellingsOf } from './aggregates.ts';
import { type Condition, checksIn, isFalse, isTrue, joined, partsOf } from './condition.ts';
import { refuse, reject } from './errors.ts';
import { type Context, isCut, type Relation } from './relation.ts';
import { type AxisTerm, determines, type MetricTerm, type Term } from './terms.ts';

/** The part of a date within which another is counted. */
const WITHIN: Readonly<Record<DatePart, DatePart | undefined>> = {
  year: undefined,
  quarter: 'year',
  month: 'year',
  day: 'month',
};

/** Refuses what can be neither a column of a query nor the subject of a filter. */
export function asMember(term: Exclude<Term, { kind: 'constant' }>): AxisTerm | MetricTerm {
  switch (term.kind) {
    case 'measure':
      return reject('grouping', `${term.field.bare} is a measure. Write ${spellingsOf(term.field)}, outside WHERE.`);
    case 'segment':
      return refuse(`The segment ${term.field.bare} anywhere but as a whole condition of WHERE, joined by AND,`);
    case 'lowered':
      return refuse('lower of a column, but with =, IN or LIKE,');
    case 'uncounted':
      return refuseUncounted();
    default:
      return term;
  }
}

/** Whether the number of a month or day, beside `others`, tells which bucket it is. */
export function namesBucket({ axis, part }: AxisTerm, others: readonly AxisTerm[]): boolean {
  const grain = part && WITHIN[part];
  if (!grain) return true;
  return others.some((other) => {
    const settles = other.part ? other.part === grain && namesBucket(other, others) : true;
    return settles && determines([other.axis], { ...axis, grain });
  });
}

export function keysOf(terms: readonly Term[]): Axis[] {
  const axes = terms.flatMap((term) => {
    const member = term.kind === 'constant' ? undefined : asMember(term);
    if (member?.kind === 'metric') refuse(`Grouping by the metric ${member.field.bare}`);
    return member ?? [];
  });
  const loose = axes.find((term) => !namesBucket(term, axes));
  if (loose?.part) refuse(`Grouping by EXTRACT of ${loose.part} without its ${WITHIN[loose.part]}`, 'Use date_trunc.');
  return axes.map(({ axis }) => axis);
}

/** `term` as something that each group has one value of. */
export function ofGroup(term: Exclude<Term, { kind: 'constant' }>, keys: readonly Axis[]): AxisTerm | MetricTerm {
  const member = asMember(term);
  if (member.kind === 'metric' || determines(keys, member.axis)) return member;
  return reject('grouping', `${axisName(member.axis)} must be in GROUP BY.`);
}

export function regrouped(from: Relation, keys: readonly Axis[], { viewer }: Context): Relation {
  if (isCut(from) && from.take !== 0) refuse('Grouping the rows of a subquery that has LIMIT or OFFSET');
  if (isCut(from) && keys.length === 0) refuse('An aggregate over a subquery with LIMIT 0');
  if (from.keys) {
    const merges = !from.keys.every((key) => determines(keys, key));
    if ((merges || keys.length === 0) && !isTrue(from.having)) refuse('Merging groups that were filtered by a metric');
    const inputs = from.metrics.flatMap(({ field }) => inputsOf(viewer.model, field));
    if (merges && inputs.some(({ measure }) => measure.window)) refuse('Merging the groups of a window or balance');
  }
  return { ...from, keys, order: [] };
}

/** Keeps the rows of `from` that meet a condition. One on a group's keys picks the same groups if it is put on rows. */
export function filtered(from: Relation, condition: Condition): Relation {
  const { keys } = from;
  if (isTrue(condition)) return from;
  if (isFalse(condition) && (keys || isCut(from))) return { ...from, take: 0 };
  if (isCut(from)) refuse('Filtering the rows of a subquery that has LIMIT or OFFSET');
  if (!keys) return { ...from, where: joined('all', [from.where, condition]) };

  const [where, having] = [[from.where], [from.having]];
  for (const part of partsOf(condition, 'all')) {
    const members = checksIn(part).flatMap(({ term }) => (term.kind === 'constant' ? [] : ofGroup(term, keys)));
    const metrics = members.filter((member) => member.kind === 'metric');
    if (metrics.length > 0 && metrics.length < members.length) refuse('OR between a metric and a dimension');
    if (metrics.some(({ zeroIsNull }) => zeroIsNull)) refuse('A condition on this sum of counts', 'Use COUNT(*).');
    (metrics.length > 0 ? having : where).push(part);
  }
  return { ...from, where: joined('all', where), having: joined('all', having) };
}
