// A folded SELECT as the one query object.

import { type Grouping, groupingName } from '../compiler/query/names.ts';
import type { FilterRequest, QueryRequest } from '../compiler/query/request.ts';
import type { SelectedColumn } from '../compiler/query/selection.ts';
import type { ResultValue } from '../metrics/results/result.ts';
import { listPlainMeasures } from './aggregates.ts';
import { type Condition, isFalse, type LeafCondition, listLeaves, splitCondition } from './condition.ts';
import { type Constant, toPlainValue } from './constants.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import { requireMember } from './grouping.ts';
import type { Relation } from './relation.ts';
import { type GroupingTerm, getSqlType, getTermName, isNumberType, type MetricTerm, type Term } from './terms.ts';

const LIMITS = { metrics: 50, dimensions: 20, comparisons: 200 };

const unique = (names: readonly string[]): string[] => [...new Set(names)];
const toMembers = (terms: readonly Term[]): (GroupingTerm | MetricTerm)[] =>
  terms.flatMap((term) => (term.kind === 'constant' ? [] : requireMember(term)));
const toFilterTarget = (term: GroupingTerm | MetricTerm): FilterRequest =>
  term.kind === 'axis' ? { dimension: getTermName(term) } : { metric: getTermName(term) };

function toFilterTest(check: LeafCondition): FilterRequest {
  if ('value' in check)
    return { operator: check.operator, [check.operator.endsWith('like') ? 'pattern' : 'value']: check.value };
  const [isIn, [value, other]] = [check.operator === 'in', check.values];
  if (other !== undefined) return { operator: check.operator, value: check.values };
  return value === null ? { operator: isIn ? 'is_null' : 'is_not_null' } : { operator: isIn ? '=' : '!=', value };
}

function toFilters(condition: Condition): FilterRequest[] {
  if ('join' in condition) return [{ join: condition.join, parts: condition.parts.flatMap(toFilters) }];
  return toMembers([condition.term]).map((member) => ({ ...toFilterTarget(member), ...toFilterTest(condition) }));
}

function findSegmentName(condition: Condition): string | undefined {
  if (!('values' in condition) || condition.term.kind !== 'segment') return undefined;
  const holds = condition.operator === 'in' && condition.values.every((value) => value === true);
  return holds ? condition.term.field.name : undefined;
}

function toResultValue(constant: Constant): ResultValue {
  if (constant.type === 'date' && constant.value) return String(constant.value.toPlainDate());
  const value = toPlainValue(constant);
  const isFraction = isNumberType(constant.type) && constant.type !== 'bigint';
  return isFraction && value !== null ? Number(value) : value;
}

/** Whether it has no rows, whatever the data. Tools ask so to learn the columns. */
export const isAlwaysEmpty = ({ take, keys, where }: Relation): boolean =>
  take === 0 || (isFalse(where) && keys?.length !== 0);

/** `asked` are the columns of the query's result. */
export function toSelectedColumns({ columns }: Relation, asked: readonly string[]): SelectedColumn[] {
  return columns.map(({ name, term }): SelectedColumn => {
    const type = getSqlType(term);
    if (term.kind === 'constant') return { name, type, from: 'constant', value: toResultValue(term) };
    if (term.kind !== 'axis' && term.kind !== 'metric') return { name, type, from: 'constant', value: null };
    const how = term.kind === 'axis' ? { part: term.part } : { zeroIsNull: term.zeroIsNull };
    return { name, type, from: 'column', at: asked.indexOf(getTermName(term)), ...how };
  });
}

/**
 * A query without metrics lists the groups that the cube of its first dimension reaches. They must be the table's, so
 * one of the table's own dimensions goes first, or else one of its metrics is taken along.
 */
function anchorToTable({ table }: Relation, axes: readonly Grouping[]): { first?: Grouping; anchor?: string } {
  const hasOwnTime = axes.some(({ field }) => !field);
  const first = hasOwnTime ? undefined : axes.find(({ field }) => !table.base || field?.cube === table.base.cube);
  const anchor = first || axes.length === 0 ? undefined : listPlainMeasures(table)[0]?.name;
  if (!first && !anchor) refuseUnsupported(`A SELECT of no metric or dimension of ${table.name} itself`);
  return { first, anchor };
}

export function buildQueryRequest(relation: Relation): { request: QueryRequest; anchor?: string } {
  const { keys, columns, where, having, order } = relation;
  if (!keys)
    refuseUnsupported('A SELECT of single rows', 'Add GROUP BY or DISTINCT, and take measures as MEASURE(name).');
  const members = toMembers([...columns, ...order, ...listLeaves(having)].map(({ term }) => term));
  const axes = [...keys, ...members.flatMap((member) => (member.kind === 'axis' ? member.axis : []))];
  const metrics = unique([...members.filter(({ kind }) => kind === 'metric'), ...relation.metrics].map(getTermName));
  const filtersOnOwnTime = listLeaves(where).flatMap(({ term }) =>
    term.kind === 'axis' && !term.axis.field ? term.axis : [],
  );
  const { first, anchor } = metrics.length > 0 ? {} : anchorToTable(relation, [...axes, ...filtersOnOwnTime]);
  const dimensions = unique([...(first ? [first] : []), ...axes].map(groupingName));

  const sizes = { metrics, dimensions, comparisons: [...listLeaves(where), ...listLeaves(having)] };
  for (const what of ['metrics', 'dimensions', 'comparisons'] as const) {
    if (sizes[what].length > LIMITS[what]) rejectInvalid('size', `A query has at most ${LIMITS[what]} ${what}.`);
  }
  const conditions = [...splitCondition(where, 'all'), ...splitCondition(having, 'all')];
  const request: QueryRequest = {
    metrics: anchor ? [anchor] : metrics,
    dimensions,
    filters: conditions.filter((condition) => !findSegmentName(condition)).flatMap(toFilters),
    segments: unique(conditions.flatMap((condition) => findSegmentName(condition) ?? [])),
    sort: order.map(({ term, descending, nullsFirst }) => ({
      ...toFilterTarget(term),
      direction: descending ? 'desc' : 'asc',
      nullsFirst,
    })),
  };
  return { request, anchor };
}
