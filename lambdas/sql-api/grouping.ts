// GROUP BY, DISTINCT and HAVING, and the rules for what may be named beside them.

import { listInputs } from '../compiler/query/inputs.ts';
import { type Grouping, groupingName } from '../compiler/query/names.ts';
import type { DatePart } from '../compiler/query/selection.ts';
import { describeAggregateSyntax, refuseRowCount } from './aggregates.ts';
import { type Condition, combineConditions, isFalse, isTrue, listLeaves, splitCondition } from './condition.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import { hasLimitOrOffset, type Relation, type StatementContext } from './relation.ts';
import { determines, type GroupingTerm, type MetricTerm, type Term } from './terms.ts';

/** The part of a date within which another is counted. */
const ENCLOSING_PART: Readonly<Record<DatePart, DatePart | undefined>> = {
  year: undefined,
  quarter: 'year',
  month: 'year',
  day: 'month',
};

/** Refuses what can be neither a column of a query nor the subject of a filter. */
export function requireMember(term: Exclude<Term, { kind: 'constant' }>): GroupingTerm | MetricTerm {
  switch (term.kind) {
    case 'measure':
      return rejectInvalid(
        'grouping',
        `${term.field.bare} is a measure. Write ${describeAggregateSyntax(term.field)}, outside WHERE.`,
      );
    case 'segment':
      return refuseUnsupported(
        `The segment ${term.field.bare} anywhere but as a whole condition of WHERE, joined by AND,`,
      );
    case 'lowered':
      return refuseUnsupported('lower of a column, but with =, IN or LIKE,');
    case 'uncounted':
      return refuseRowCount();
    default:
      return term;
  }
}

/** Whether the number of a month or day, beside `others`, tells which bucket it is. */
export function identifiesBucket({ axis, part }: GroupingTerm, others: readonly GroupingTerm[]): boolean {
  const grain = part && ENCLOSING_PART[part];
  if (!grain) return true;
  return others.some((other) => {
    const settles = other.part ? other.part === grain && identifiesBucket(other, others) : true;
    return settles && determines([other.axis], { ...axis, grain });
  });
}

export function toGroupKeys(terms: readonly Term[]): Grouping[] {
  const axes = terms.flatMap((term) => {
    const member = term.kind === 'constant' ? undefined : requireMember(term);
    if (member?.kind === 'metric') refuseUnsupported(`Grouping by the metric ${member.field.bare}`);
    return member ?? [];
  });
  const loose = axes.find((term) => !identifiesBucket(term, axes));
  if (loose?.part)
    refuseUnsupported(
      `Grouping by EXTRACT of ${loose.part} without its ${ENCLOSING_PART[loose.part]}`,
      'Use date_trunc.',
    );
  return axes.map(({ axis }) => axis);
}

/** `term` as something that each group has one value of. */
export function requireGrouped(
  term: Exclude<Term, { kind: 'constant' }>,
  keys: readonly Grouping[],
): GroupingTerm | MetricTerm {
  const member = requireMember(term);
  if (member.kind === 'metric' || determines(keys, member.axis)) return member;
  return rejectInvalid('grouping', `${groupingName(member.axis)} must be in GROUP BY.`);
}

export function applyGrouping(from: Relation, keys: readonly Grouping[], { viewer }: StatementContext): Relation {
  if (hasLimitOrOffset(from) && from.take !== 0)
    refuseUnsupported('Grouping the rows of a subquery that has LIMIT or OFFSET');
  if (hasLimitOrOffset(from) && keys.length === 0) refuseUnsupported('An aggregate over a subquery with LIMIT 0');
  if (from.keys) {
    const merges = !from.keys.every((key) => determines(keys, key));
    if ((merges || keys.length === 0) && !isTrue(from.having))
      refuseUnsupported('Merging groups that were filtered by a metric');
    const inputs = from.metrics.flatMap(({ field }) => listInputs(viewer.model, field));
    if (merges && inputs.some(({ measure }) => measure.window))
      refuseUnsupported('Merging the groups of a window or balance');
  }
  return { ...from, keys, order: [] };
}

/** Keeps the rows of `from` that meet a condition. One on a group's keys picks the same groups if it is put on rows. */
export function applyFilter(from: Relation, condition: Condition): Relation {
  const { keys } = from;
  if (isTrue(condition)) return from;
  if (isFalse(condition) && (keys || hasLimitOrOffset(from))) return { ...from, take: 0 };
  if (hasLimitOrOffset(from)) refuseUnsupported('Filtering the rows of a subquery that has LIMIT or OFFSET');
  if (!keys) return { ...from, where: combineConditions('all', [from.where, condition]) };

  const [where, having] = [[from.where], [from.having]];
  for (const part of splitCondition(condition, 'all')) {
    const members = listLeaves(part).flatMap(({ term }) =>
      term.kind === 'constant' ? [] : requireGrouped(term, keys),
    );
    const metrics = members.filter((member) => member.kind === 'metric');
    if (metrics.length > 0 && metrics.length < members.length) refuseUnsupported('OR between a metric and a dimension');
    if (metrics.some(({ zeroIsNull }) => zeroIsNull))
      refuseUnsupported('A condition on this sum of counts', 'Use COUNT(*).');
    (metrics.length > 0 ? having : where).push(part);
  }
  return { ...from, where: combineConditions('all', where), having: combineConditions('all', having) };
}
