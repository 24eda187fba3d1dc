// A folded SELECT as the one query object.

import { type Axis, axisName } from '../compiler/query/names.ts';
import type { FilterRequest, QueryRequest } from '../compiler/query/request.ts';
import type { Selected } from '../compiler/query/selection.ts';
import type { Value } from '../metrics/results/result.ts';
import { plainMeasures } from './aggregates.ts';
import { type Check, type Condition, checksIn, isFalse, partsOf } from './condition.ts';
import { type Constant, plainValue } from './constants.ts';
import { refuse, reject } from './errors.ts';
import { asMember } from './grouping.ts';
import type { Relation } from './relation.ts';
import { type AxisTerm, isNumberType, keyOf, type MetricTerm, type Term, typeOf } from './terms.ts';

const LIMITS = { metrics: 50, dimensions: 20, comparisons: 200 };

const unique = (names: readonly string[]): string[] => [...new Set(names)];
const membersOf = (terms: readonly Term[]): (AxisTerm | MetricTerm)[] =>
  terms.flatMap((term) => (term.kind === 'constant' ? [] : asMember(term)));
const naming = (term: AxisTerm | MetricTerm): FilterRequest =>
  term.kind === 'axis' ? { dimension: keyOf(term) } : { metric: keyOf(term) };

function testOf(check: Check): FilterRequest {
  if ('value' in check)
    return { operator: check.operator, [check.operator.endsWith('like') ? 'pattern' : 'value']: check.value };
  const [isIn, [value, other]] = [check.operator === 'in', check.values];
  if (other !== undefined) return { operator: check.operator, value: check.values };
  return value === null ? { operator: isIn ? 'is_null' : 'is_not_null' } : { operator: isIn ? '=' : '!=', value };
}

function filtersOf(condition: Condition): FilterRequest[] {
  if ('join' in condition) return [{ join: condition.join, parts: condition.parts.flatMap(filtersOf) }];
  return membersOf([condition.term]).map((member) => ({ ...naming(member), ...testOf(condition) }));
}

function segmentIn(condition: Condition): string | undefined {
  if (!('values' in condition) || condition.term.kind !== 'segment') return undefined;
  const holds = condition.operator === 'in' && condition.values.every((value) => value === true);
  return holds ? condition.term.field.name : undefined;
}

function shown(constant: Constant): Value {
  if (constant.type === 'date' && constant.value) return String(constant.value.toPlainDate());
  const value = plainValue(constant);
  const isFraction = isNumberType(constant.type) && constant.type !== 'bigint';
  return isFraction && value !== null ? Number(value) : value;
}

/** Whether it has no rows, whatever the data. Tools ask so to learn the columns. */
export const isEmpty = ({ take, keys, where }: Relation): boolean =>
  take === 0 || (isFalse(where) && keys?.length !== 0);

/** `asked` are the columns of the query's result. */
export function selectedOf({ columns }: Relation, asked: readonly string[]): Selected[] {
  return columns.map(({ name, term }): Selected => {
    const type = typeOf(term);
    if (term.kind === 'constant') return { name, type, from: 'constant', value: shown(term) };
    if (term.kind !== 'axis' && term.kind !== 'metric') return { name, type, from: 'constant', value: null };
    const how = term.kind === 'axis' ? { part: term.part } : { zeroIsNull: term.zeroIsNull };
    return { name, type, from: 'column', at: asked.indexOf(keyOf(term)), ...how };
  });
}

/**
 * A query without metrics lists the groups that the cube of its first dimension reaches. They must be the table's, so
 * one of the table's own dimensions goes first, or else one of its metrics is taken along.
 */
function overOwnRows({ table }: Relation, axes: readonly Axis[]): { first?: Axis; anchor?: string } {
  const hasOwnTime = axes.some(({ field }) => !field);
  const first = hasOwnTime ? undefined : axes.find(({ field }) => !table.base || field?.cube === table.base.cube);
  const anchor = first || axes.length === 0 ? undefined : plainMeasures(table)[0]?.name;
  if (!first && !anchor) refuse(`A SELECT of no metric or dimension of ${table.name} itself`);
  return { first, anchor };
}

export function queryOf(relation: Relation): { request: QueryRequest; anchor?: string } {
  const { keys, columns, where, having, order } = relation;
  if (!keys) refuse('A SELECT of single rows', 'Add GROUP BY or DISTINCT, and take measures as MEASURE(name).');
  const members = membersOf([...columns, ...order, ...checksIn(having)].map(({ term }) => term));
  const axes = [...keys, ...members.flatMap((member) => (member.kind === 'axis' ? member.axis : []))];
  const metrics = unique([...members.filter(({ kind }) => kind === 'metric'), ...relation.metrics].map(keyOf));
  const filtersOnOwnTime = checksIn(where).flatMap(({ term }) =>
    term.kind === 'axis' && !term.axis.field ? term.axis : [],
  );
  const { first, anchor } = metrics.length > 0 ? {} : overOwnRows(relation, [...axes, ...filtersOnOwnTime]);
  const dimensions = unique([...(first ? [first] : []), ...axes].map(axisName));

  const sizes = { metrics, dimensions, comparisons: [...checksIn(where), ...checksIn(having)] };
  for (const what of ['metrics', 'dimensions', 'comparisons'] as const) {
    if (sizes[what].length > LIMITS[what]) reject('size', `A query has at most ${LIMITS[what]} ${what}.`);
  }
  const conditions = [...partsOf(where, 'all'), ...partsOf(having, 'all')];
  const request: QueryRequest = {
    metrics: anchor ? [anchor] : metrics,
    dimensions,
    filters: conditions.filter((condition) => !segmentIn(condition)).flatMap(filtersOf),
    segments: unique(conditions.flatMap((condition) => segmentIn(condition) ?? [])),
    sort: order.map(({ term, descending, nullsFirst }) => ({
      ...naming(term),
      direction: descending ? 'desc' : 'asc',
      nullsFirst,
    })),
  };
  return { request, anchor };
}
