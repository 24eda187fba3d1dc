import { ApiError } from '../../base/errors.ts';
import { invalidFilter, invalidPeriod } from '../errors.ts';
import { type CubeLocation, getDimension, type NamedMember } from '../model/members.ts';
import type { Dimension, MemberRef, Model, RowExpr, TimeWindow } from '../model/model.ts';
import { locateReference } from '../model/paths.ts';
import { flattenClauses, foldClause } from '../query/clauses.ts';
import { type Grouping, groupingName } from '../query/names.ts';
import type { ResolvedQuery } from '../query/resolve.ts';
import { allOf, anyOf } from '../sql/build.ts';
import type { Expr } from '../sql/tree.ts';
import { ALWAYS, boundingRange, intersection, isAlways, type TimeSet, timeSet, union } from '../time/time-set.ts';
import { windowRange } from '../time/windows.ts';
import type { JoinTree } from './join-tree.ts';
import type { Scan, ScanGroup } from './plan.ts';
import { predicateToSql, type TypedExpr } from './predicate-sql.ts';
import type { RowRules } from './row-rules.ts';
import { bucketExpr, type TimeColumn } from './time-sql.ts';
import { chooseWindowTime, isSameTime, readsCalendar, refuseCalendarColumns } from './window-time.ts';

/** The rows of one cube that a query is about, and how it groups them. */
export interface ScanRows extends Omit<Scan, 'cube' | 'from' | 'rowKey' | 'aggregates' | 'rollup'> {
  readonly times: TimeSet;
}

/** One of a metric's inputs, or the cube of a dimension whose values are listed. */
export interface ScanOrigin extends CubeLocation {
  /** What an error names. */
  readonly asked: string;
  readonly time: MemberRef | null;
  readonly window: TimeWindow | null;
}

export function reachOrRefuse(star: JoinTree, origin: ScanOrigin, place: CubeLocation, sql: RowExpr): Expr {
  const expr = star.reach(origin, place, sql);
  if (expr) return expr;
  throw new ApiError('INVALID_DIMENSION', `No one clear path leads from ${origin.asked} to ${place.cube}.`, {
    metric: origin.asked,
  });
}

export const asTimeColumn = ({ expr, type }: TypedExpr): TimeColumn => ({
  expr,
  type: type === 'date' ? 'date' : 'timestamp',
});

/** With no buckets of its own time, a window is one range of rows, like any period. */
function windowOverAll(origin: ScanOrigin, window: TimeWindow, times: TimeSet, query: ResolvedQuery): TimeSet {
  const hull = boundingRange(times);
  if (!hull) return timeSet([]);
  if (window.kind === 'snapshot') return timeSet([windowRange(window, hull)]);
  if (window.kind === 'rolling' && window.offset === 'start' && !hull.from) {
    throw invalidPeriod(`${origin.asked} is counted from the start of a period, so it needs one.`, {
      metric: origin.asked,
    });
  }
  const to = hull.to ?? query.period.asOf.add({ days: 1 }).toZonedDateTime(query.zone);
  return timeSet([windowRange(window, { from: hull.from, to })]);
}

export function planScanRows(
  model: Model,
  star: JoinTree,
  origin: ScanOrigin,
  query: ResolvedQuery,
  rowRules: RowRules,
): ScanRows {
  const typedValue = (field: NamedMember<Dimension>): TypedExpr =>
    star.convertTo(field.member.type, reachOrRefuse(star, origin, field, field.member.sql));
  const valueAt = (ref: MemberRef): TypedExpr => {
    const { type, sql } = getDimension(model, ref);
    const [from, place] = locateReference(model, origin, ref.cube);
    return star.convertTo(type, reachOrRefuse(star, { ...origin, ...from }, place, sql));
  };
  // Lazily, so that a query about no time asks nothing of the time's table or column.
  let ownTime: TimeColumn | undefined;
  const own = (): TimeColumn => {
    if (!origin.time) throw new Error(`${origin.asked} has no time dimension`);
    ownTime ??= asTimeColumn(valueAt(origin.time));
    return ownTime;
  };
  const isTime = ({ field }: Grouping): boolean => !field || field.member.type === 'time';
  const timeOf = ({ field }: Grouping): TimeColumn => (field ? asTimeColumn(typedValue(field)) : own());

  const { window } = origin;
  const groupedTimes = window
    ? query.groupings.filter(isTime).map((axis) => ({ name: groupingName(axis), column: timeOf(axis) }))
    : [];
  const windowTime = window ? chooseWindowTime(star, origin.asked, own(), groupedTimes) : undefined;
  /** The time that the period applies to. */
  const scanTime = (): TimeColumn => windowTime?.column ?? own();
  const isScanTime = (axis: Grouping): boolean => {
    if (!isTime(axis) || origin.time === null) return false;
    if (window) return isSameTime(star, timeOf(axis), scanTime());
    return JSON.stringify(timeOf(axis).expr) === JSON.stringify(own().expr);
  };

  const isOtherTime = windowTime !== undefined && !isSameTime(star, windowTime.column, own());
  // A calendar's other time, such as the start of the month, follows from the measure's own, so it needs no check.
  const isCalendarTime = isOtherTime && readsCalendar(star, windowTime.column.expr, own());
  if (window) {
    const used = [...query.groupings, ...flattenClauses(query.filters).map(({ axis }) => axis)];
    const dimensions = used.filter((axis) => !isScanTime(axis)).flatMap(({ field }) => field ?? []);
    const others = [...dimensions, ...query.segments].map((field) => ({
      name: field.name,
      expr: reachOrRefuse(star, origin, field, field.member.sql),
      isTime: field.member.kind === 'dimension' && field.member.type === 'time',
    }));
    refuseCalendarColumns(star, { asked: origin.asked, window }, [own(), scanTime()], others);
  }

  const groups = query.groupings.map((axis): ScanGroup => {
    const typed = axis.field ? typedValue(axis.field) : own();
    const value = axis.grain ? bucketExpr(asTimeColumn(typed), axis.grain, query.zone) : typed.expr;
    if (!isScanTime(axis)) return { value };
    const ownGrain = axis.grain ?? (typed.type === 'date' && !isCalendarTime ? 'day' : undefined);
    if (ownGrain || !origin.window) return { value, ownGrain };
    const message = `${origin.asked} is taken for buckets of time. Give ${axis.field?.name} a grain, such as .day.`;
    throw new ApiError('INVALID_DIMENSION', message, { metric: origin.asked, requested_dimension: axis.field?.name });
  });

  const conditions = query.segments.map((segment) => reachOrRefuse(star, origin, segment, segment.member.sql));
  const ownTimes = [query.period.times];
  for (const clause of query.filters) {
    const onOwnTime = flattenClauses([clause]).map(({ axis, test }) => test.kind === 'time' && isScanTime(axis));
    if (onOwnTime.length > 0 && onOwnTime.every(Boolean)) {
      ownTimes.push(
        foldClause(clause, ({ test }) => (test.kind === 'time' ? test.times : ALWAYS), {
          all: intersection,
          any: union,
        }),
      );
    } else if (origin.window && onOwnTime.some(Boolean)) {
      throw invalidFilter(
        `${origin.asked} is taken for buckets of time, so OR cannot join its time to another dimension.`,
      );
    } else {
      conditions.push(
        foldClause(clause, ({ axis, test }) => predicateToSql(axis.field ? typedValue(axis.field) : own(), test), {
          all: allOf,
          any: anyOf,
        }),
      );
    }
  }

  const chosen = intersection(ownTimes);
  const byBucket = groups.some(({ ownGrain }) => ownGrain);
  const times = window && !byBucket ? windowOverAll(origin, window, chosen, query) : chosen;
  const isSnapshot = window?.kind === 'snapshot';
  // A rolling window can always follow another time of its own cube's rows, such as the day of shipping.
  const isOfOtherCube = isOtherTime && star.joinConditions([windowTime.column.expr]).length > 0;
  const isBorrowed = isOtherTime && !isCalendarTime && (isSnapshot || isOfOtherCube);
  return {
    groups,
    conditions,
    times,
    rules: rowRules.conditions(star, origin),
    time: window || byBucket || !isAlways(times) ? scanTime() : undefined,
    window: window && (byBucket || isSnapshot) ? window : undefined,
    snapshotBy: isSnapshot ? window.by.map((ref) => valueAt(ref).expr) : [],
    snapshotTime: isSnapshot ? own() : undefined,
    borrowedTime: isBorrowed ? { metric: origin.asked, dimension: windowTime.name, ownTime: own() } : undefined,
  };
}
