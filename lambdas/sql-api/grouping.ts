// Groups and filters a relation, and checks which terms may be used once it is grouped.

import { listInputs } from '../compiler/query/inputs.ts';
import { type Grouping, groupingName } from '../compiler/query/names.ts';
import type { DatePart } from '../compiler/query/selection.ts';
import { describeAggregateSyntax, refuseRowCount } from './aggregates.ts';
import { type Condition, combineConditions, isFalse, isTrue, listLeaves, splitCondition } from './condition.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import { hasLimitOrOffset, type Relation, type StatementContext } from './relation.ts';
import { determines, type GroupingTerm, type MetricTerm, type Term } from './terms.ts';

/** The larger part of a date within which each part is numbered. For example, days are numbered within a month. */
const ENCLOSING_PART: Readonly<Record<DatePart, DatePart | undefined>> = {
  year: undefined,
  quarter: 'year',
  month: 'year',
  day: 'month',
};

/**
 * Returns the term if it is a grouping or a metric. A query can select or filter nothing else, so the rest are refused.
 */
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
    case 'lower-case':
      return refuseUnsupported('lower of a column, but with =, IN or LIKE,');
    case 'unresolved-count':
      return refuseRowCount();
    default:
      return term;
  }
}

/**
 * Whether a term, together with `others`, identifies one time bucket. The number of a month does so only beside its
 * year.
 */
export function identifiesBucket({ grouping, part }: GroupingTerm, others: readonly GroupingTerm[]): boolean {
  const grain = part && ENCLOSING_PART[part];
  if (!grain) return true;
  return others.some((other) => {
    const isIdentified = other.part ? other.part === grain && identifiesBucket(other, others) : true;
    return isIdentified && determines([other.grouping], { ...grouping, grain });
  });
}

/** Converts the terms of a GROUP BY to groupings. Constants are skipped. */
export function toGroupKeys(terms: readonly Term[]): Grouping[] {
  const groupingTerms = terms.flatMap((term) => {
    const member = term.kind === 'constant' ? undefined : requireMember(term);
    if (member?.kind === 'metric') refuseUnsupported(`Grouping by the metric ${member.field.bare}`);
    return member ?? [];
  });
  const ambiguous = groupingTerms.find((term) => !identifiesBucket(term, groupingTerms));
  if (ambiguous?.part) {
    refuseUnsupported(
      `Grouping by EXTRACT of ${ambiguous.part} without its ${ENCLOSING_PART[ambiguous.part]}`,
      'Use date_trunc.',
    );
  }
  return groupingTerms.map(({ grouping }) => grouping);
}

/** Returns the term if it has one value for each group, and otherwise rejects it. */
export function requireGrouped(
  term: Exclude<Term, { kind: 'constant' }>,
  keys: readonly Grouping[],
): GroupingTerm | MetricTerm {
  const member = requireMember(term);
  if (member.kind === 'metric' || determines(keys, member.grouping)) return member;
  return rejectInvalid('grouping', `${groupingName(member.grouping)} must be in GROUP BY.`);
}

/** Groups a relation by `keys`. If the relation is a grouped subquery, this may merge its groups. */
export function applyGrouping(from: Relation, keys: readonly Grouping[], { viewer }: StatementContext): Relation {
  if (hasLimitOrOffset(from) && from.take !== 0) {
    refuseUnsupported('Grouping the rows of a subquery that has LIMIT or OFFSET');
  }
  if (hasLimitOrOffset(from) && keys.length === 0) refuseUnsupported('An aggregate over a subquery with LIMIT 0');
  if (from.keys) {
    const mergesGroups = !from.keys.every((key) => determines(keys, key));
    if ((mergesGroups || keys.length === 0) && !isTrue(from.having)) {
      refuseUnsupported('Merging groups that were filtered by a metric');
    }
    const inputs = from.metrics.flatMap(({ field }) => listInputs(viewer.model, field));
    if (mergesGroups && inputs.some(({ measure }) => measure.window)) {
      refuseUnsupported('Merging the groups of a window or balance');
    }
  }
  return { ...from, keys, order: [] };
}

/**
 * Keeps the rows of `from` that meet a condition. If `from` is grouped, conditions on metrics go to HAVING. Conditions
 * on its keys go to WHERE, where they select the same groups.
 */
export function applyFilter(from: Relation, condition: Condition): Relation {
  const { keys } = from;
  if (isTrue(condition)) return from;
  if (isFalse(condition) && (keys || hasLimitOrOffset(from))) return { ...from, take: 0 };
  if (hasLimitOrOffset(from)) refuseUnsupported('Filtering the rows of a subquery that has LIMIT or OFFSET');
  if (!keys) return { ...from, where: combineConditions('all', [from.where, condition]) };

  const where = [from.where];
  const having = [from.having];
  for (const part of splitCondition(condition, 'all')) {
    const members = listLeaves(part).flatMap(({ term }) =>
      term.kind === 'constant' ? [] : requireGrouped(term, keys),
    );
    const metrics = members.filter((member) => member.kind === 'metric');
    if (metrics.length > 0 && metrics.length < members.length) refuseUnsupported('OR between a metric and a dimension');
    if (metrics.some(({ zeroIsNull }) => zeroIsNull)) {
      refuseUnsupported('A condition on this sum of counts', 'Use COUNT(*).');
    }
    if (metrics.length > 0) {
      having.push(part);
    } else {
      where.push(part);
    }
  }
  return { ...from, where: combineConditions('all', where), having: combineConditions('all', having) };
}
