// Converts the relation that a SELECT was read into to a query request.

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
  term.kind === 'grouping' ? { dimension: getTermName(term) } : { metric: getTermName(term) };

function toFilterTest(leaf: LeafCondition): FilterRequest {
  const { operator } = leaf;
  if ('value' in leaf) {
    return operator.endsWith('like') ? { operator, pattern: String(leaf.value) } : { operator, value: leaf.value };
  }
  if (leaf.values.length > 1) return { operator, value: leaf.values };
  const [value] = leaf.values;
  if (value === null) return { operator: operator === 'in' ? 'is_null' : 'is_not_null' };
  return { operator: operator === 'in' ? '=' : '!=', value };
}

function toFilters(condition: Condition): FilterRequest[] {
  if ('join' in condition) return [{ join: condition.join, parts: condition.parts.flatMap(toFilters) }];
  return toMembers([condition.term]).map((member) => ({ ...toFilterTarget(member), ...toFilterTest(condition) }));
}

/** Returns the name of a segment if the condition says only that this segment is true. */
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

/** Whether the relation has no rows, whatever the data holds. BI tools send such queries to learn the columns. */
export const isAlwaysEmpty = ({ take, keys, where }: Relation): boolean =>
  take === 0 || (isFalse(where) && keys?.length !== 0);

/** Says where each column of the SELECT gets its value. `resultColumns` names the columns of the query's result. */
export function toSelectedColumns({ columns }: Relation, resultColumns: readonly string[]): SelectedColumn[] {
  return columns.map(({ name, term }): SelectedColumn => {
    const type = getSqlType(term);
    if (term.kind === 'constant') return { name, type, from: 'constant', value: toResultValue(term) };
    if (term.kind !== 'grouping' && term.kind !== 'metric') return { name, type, from: 'constant', value: null };
    const conversion = term.kind === 'grouping' ? { part: term.part } : { zeroIsNull: term.zeroIsNull };
    return { name, type, from: 'column', at: resultColumns.indexOf(getTermName(term)), ...conversion };
  });
}

/**
 * A query without metrics lists the groups that the cube of its first dimension reaches, but SQL must list the groups
 * of the table in FROM. So one of that table's own dimensions goes `first`. If there is none, one of the table's
 * metrics is added to the query as an `anchor`.
 */
function anchorToTable({ table }: Relation, groupings: readonly Grouping[]): { first?: Grouping; anchor?: string } {
  const usesMetricDate = groupings.some(({ dimension }) => !dimension);
  const first = usesMetricDate
    ? undefined
    : groupings.find(({ dimension }) => !table.base || dimension?.cube === table.base.cube);
  const anchor = first || groupings.length === 0 ? undefined : listPlainMeasures(table)[0]?.name;
  if (!first && !anchor) refuseUnsupported(`A SELECT of no metric or dimension of ${table.name} itself`);
  return { first, anchor };
}

export function buildQueryRequest(relation: Relation): { request: QueryRequest; anchor?: string } {
  const { keys, columns, where, having, order } = relation;
  if (!keys) {
    refuseUnsupported('A SELECT of single rows', 'Add GROUP BY or DISTINCT, and take measures as MEASURE(name).');
  }
  const members = toMembers([...columns, ...order, ...listLeaves(having)].map(({ term }) => term));
  const groupings = [...keys, ...members.flatMap((member) => (member.kind === 'grouping' ? member.grouping : []))];
  const metrics = unique([...members.filter(({ kind }) => kind === 'metric'), ...relation.metrics].map(getTermName));
  const metricDateFilters = listLeaves(where).flatMap(({ term }) =>
    term.kind === 'grouping' && !term.grouping.dimension ? term.grouping : [],
  );
  const { first, anchor } = metrics.length > 0 ? {} : anchorToTable(relation, [...groupings, ...metricDateFilters]);
  const dimensions = unique([...(first ? [first] : []), ...groupings].map(groupingName));

  const sizes = { metrics, dimensions, comparisons: [...listLeaves(where), ...listLeaves(having)] };
  for (const kindOfPart of ['metrics', 'dimensions', 'comparisons'] as const) {
    if (sizes[kindOfPart].length > LIMITS[kindOfPart]) {
      rejectInvalid('size', `A query has at most ${LIMITS[kindOfPart]} ${kindOfPart}.`);
    }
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
