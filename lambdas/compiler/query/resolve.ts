import { invalidRequest } from '../../base/errors.ts';
import { invalidFilter, invalidPeriod } from '../errors.ts';
import { describePath } from '../model/joins.ts';
import type { NamedMember } from '../model/members.ts';
import type { Measure, Segment } from '../model/model.ts';
import { findJoinPaths } from '../model/paths.ts';
import type { VisibleModel } from '../model/visible-model.ts';
import { type Period, parsePeriod } from '../time/periods.ts';
import { isAlways } from '../time/time-set.ts';
import { type Clause, flattenClauses, foldClause } from './clauses.ts';
import { listInputs } from './inputs.ts';
import {
  findGrouping,
  findGroupingsNamed,
  findMetric,
  findSegment,
  type Grouping,
  groupingName,
  invalidDimension,
} from './names.ts';
import { type Predicate, parseFilter, patternPredicate } from './predicates.ts';
import type { FilterRequest, MemberNaming, QueryRequest } from './request.ts';

export interface AppliedFilter {
  readonly field: string;
  readonly operator: string;
  readonly value: unknown;
}

/** A request whose every name is one that its caller may use, and whose dates are fixed. */
export interface ResolvedQuery {
  readonly metrics: readonly NamedMember<Measure>[];
  readonly groupings: readonly Grouping[];
  /** The axes, then the metrics, named as asked. */
  readonly columns: readonly string[];
  readonly filters: readonly Clause<{ readonly axis: Grouping; readonly test: Predicate }>[];
  readonly metricFilters: readonly Clause<{ readonly metric: NamedMember<Measure>; readonly test: Predicate }>[];
  readonly segments: readonly NamedMember<Segment>[];
  readonly sort: readonly { readonly column: number; readonly descending: boolean; readonly nullsFirst?: boolean }[];
  readonly period: Period;
  readonly zone: string;
  readonly applied: readonly AppliedFilter[];
}

type Target = { readonly axis: Grouping; readonly metric?: undefined } | { readonly metric: NamedMember<Measure> };

const targetName = (target: Target): string => (target.metric ? target.metric.name : groupingName(target.axis));

function nameIn({ dimension, field, metric }: MemberNaming, refuse: (message: string) => Error): string {
  const [name, other] = [dimension, field, metric].filter((each) => each !== undefined);
  if (name === undefined || other !== undefined) throw refuse('Name exactly one of dimension, field and metric.');
  return name;
}

/** Any of the three keys may name either kind. The key only settles a name that is both. */
function findTarget(
  viewer: VisibleModel,
  naming: MemberNaming,
  name: string,
  metrics: readonly NamedMember<Measure>[],
): Target {
  const isMetric = (): boolean => viewer.find('measure', name).length > 0;
  const isAxis = (): boolean => findGroupingsNamed(viewer, name).length > 0;
  if (naming.field !== undefined && isAxis() && isMetric()) {
    throw invalidRequest(`${JSON.stringify(name)} is both a dimension and a metric. Give its full name.`);
  }
  const asMetric = naming.metric === undefined ? !isAxis() && isMetric() : isMetric() || !isAxis();
  return asMetric ? { metric: findMetric(viewer, name) } : { axis: findGrouping(viewer, name, metrics) };
}

interface Filter {
  readonly target: Target;
  readonly test: Predicate;
  readonly applied: AppliedFilter;
}

function resolveFilter(
  viewer: VisibleModel,
  filter: FilterRequest,
  metrics: readonly NamedMember<Measure>[],
  zone: string,
): Clause<Filter> {
  const { join, parts = [], pattern } = filter;
  if (join) return { join, parts: parts.map((part) => resolveFilter(viewer, part, metrics, zone)) };
  const target = findTarget(viewer, filter, nameIn(filter, invalidFilter), metrics);
  const { operator = '=', value = pattern } = filter;
  const name = targetName(target);
  const kind = target.metric
    ? ({ type: 'number' } as const)
    : { type: target.axis.field?.member.type ?? 'time', grain: target.axis.grain };
  const subject = { name, zone, ...kind };
  const test =
    pattern === undefined ? parseFilter(subject, operator, value) : patternPredicate(subject, operator, pattern);
  return { target, test, applied: { field: name, operator, value: value ?? null } };
}

/** The clause with each filter as `pick` gives it, or nothing if `pick` passes over one. */
function picked<T>(clause: Clause<Filter>, pick: (filter: Filter) => T | undefined): Clause<T>[] {
  if ('test' in clause) return [pick(clause)].filter((each) => each !== undefined);
  const parts = clause.parts.flatMap((part) => picked(part, pick));
  return parts.length === clause.parts.length ? [{ join: clause.join, parts }] : [];
}

function echoOf(clause: Clause<Filter>): AppliedFilter {
  const group =
    (operator: string) =>
    (value: AppliedFilter[]): AppliedFilter => ({
      field: [...new Set(flattenClauses([clause]).map(({ applied }) => applied.field))].join(', '),
      operator,
      value,
    });
  return foldClause(clause, ({ applied }) => applied, { all: group('all'), any: group('any') });
}

/** Refuses a metric that cannot be cut as the query asks, whatever the data. */
function checkFit(viewer: VisibleModel, metric: NamedMember<Measure>, query: ResolvedQuery): void {
  const axes = [...query.groupings, ...flattenClauses(query.filters).map(({ axis }) => axis)];
  const refuse = (name: string, message: string): Error => invalidDimension(viewer, [metric], name, message);
  for (const input of listInputs(viewer.model, metric)) {
    const plainGrain = axes.find(({ field }) => !field)?.grain;
    if (!input.time && plainGrain)
      throw refuse(plainGrain, `${metric.name} has no time of its own to take by ${plainGrain}.`);
    if (!input.time && !isAlways(query.period.times)) {
      const message = `${metric.name} has no time of its own for a period or as_of to apply to. Ask for the period all.`;
      throw invalidPeriod(message, { metric: metric.name, valid_periods: ['all'] });
    }
    for (const field of [...axes.flatMap(({ field }) => field ?? []), ...query.segments]) {
      const paths = findJoinPaths(viewer.model, input, field).map((path) => describePath(input.cube, path));
      if (paths.length === 0) throw refuse(field.name, `No join leads from ${metric.name} to ${field.name}.`);
      if (paths.length > 1) {
        throw refuse(
          field.name,
          `${metric.name} reaches ${field.name} by both ${paths.join(' and ')}. A view can settle which.`,
        );
      }
    }
  }
}

export function resolveQuery(
  viewer: VisibleModel,
  request: QueryRequest,
  defaultZone: string,
  now: number,
): ResolvedQuery {
  const zone = request.timezone ?? defaultZone;
  const metrics = request.metrics.map((name) => findMetric(viewer, name));
  const axes = (request.dimensions ?? []).map((name) => findGrouping(viewer, name, metrics));
  const columns = [...(request.dimensions ?? []), ...request.metrics];
  const repeated = columns.find((name, at) => columns.indexOf(name) !== at);
  if (repeated) throw invalidRequest(`${repeated} is asked for twice.`);

  const filters = (request.filters ?? []).map((filter) => resolveFilter(viewer, filter, metrics, zone));
  const fullNames = [...axes.map(groupingName), ...metrics.map(({ name }) => name)];
  const sort = (request.sort ?? []).map((key) => {
    const name = nameIn(key, invalidRequest);
    const column = columns.includes(name)
      ? columns.indexOf(name)
      : fullNames.indexOf(targetName(findTarget(viewer, key, name, metrics)));
    if (column < 0) throw invalidRequest(`To sort by ${name}, ask for it too.`, { valid_columns: columns });
    return { column, descending: key.direction === 'desc', nullsFirst: key.nullsFirst };
  });

  const query: ResolvedQuery = {
    ...{ metrics, groupings: axes, columns, sort, zone },
    filters: filters.flatMap((clause) =>
      picked(clause, ({ target, test }) => (target.metric ? undefined : { axis: target.axis, test })),
    ),
    metricFilters: filters
      .filter((clause) => flattenClauses([clause]).length > 0)
      .flatMap((clause) => picked(clause, ({ target: { metric }, test }) => metric && { metric, test })),
    segments: (request.segments ?? []).map((name) => findSegment(viewer, name, metrics)),
    period: parsePeriod(request.period, request.as_of, zone, now),
    applied: filters.map(echoOf),
  };
  if (query.filters.length + query.metricFilters.length < filters.length) {
    throw invalidFilter('A group of filters is either on dimensions or on metrics.');
  }
  for (const metric of [...metrics, ...flattenClauses(query.metricFilters).map(({ metric }) => metric)])
    checkFit(viewer, metric, query);
  return query;
}

/** The metrics that a result tells of: those that were asked for, and those that were filtered on. */
export function listMetricNames({ metrics, metricFilters }: ResolvedQuery): string[] {
  return [
    ...new Set([...metrics, ...flattenClauses(metricFilters).map(({ metric }) => metric)].map(({ name }) => name)),
  ];
}
