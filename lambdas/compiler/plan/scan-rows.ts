// Works out what a query means for one input of a metric: which rows count, and how they are grouped.
import { ApiError } from '../../base/errors.ts';
import { invalidFilter, invalidPeriod } from '../errors.ts';
import { type CubeLocation, getDimension, type NamedMember } from '../model/members.ts';
import type { Dimension, MemberRef, Model, RowExpr, Segment, TimeWindow } from '../model/model.ts';
import { locateReference } from '../model/paths.ts';
import { type Clause, flattenClauses, foldClause } from '../query/clauses.ts';
import { type Grouping, groupingName, listDimensions } from '../query/names.ts';
import { type DimensionFilter, listUsedGroupings, type ResolvedQuery } from '../query/resolve.ts';
import { allOf, anyOf } from '../sql/build.ts';
import type { Expr } from '../sql/tree.ts';
import { ALWAYS, boundingRange, intersection, isAlways, type TimeSet, timeSet, union } from '../time/time-set.ts';
import { windowRange } from '../time/windows.ts';
import type { JoinTree } from './join-tree.ts';
import type { Scan, ScanGroup } from './plan.ts';
import { predicateToSql, type TypedExpr } from './predicate-sql.ts';
import type { RowRules } from './row-rules.ts';
import { bucketExpr, type TimeColumn } from './time-sql.ts';
import { chooseWindowTime, type GroupedTime, isSameTime, readsCalendar, refuseCalendarColumns } from './window-time.ts';

/** The rows of one cube that a query is about, and how it groups them. */
export interface ScanRows extends Omit<Scan, 'cube' | 'from' | 'rowKey' | 'aggregates' | 'rollup'> {
  readonly times: TimeSet;
}

/** Where a scan starts: at one of a metric's inputs, or at the cube of a dimension whose values are listed. */
export interface ScanOrigin extends CubeLocation {
  /** The name of the metric or dimension that the caller asked for. Errors give this name. */
  readonly askedName: string;
  readonly time: MemberRef | null;
  readonly window: TimeWindow | null;
}

/** Calls `JoinTree.reach`, and throws INVALID_DIMENSION if no one clear path leads to the target. */
export function reachOrRefuse(joinTree: JoinTree, origin: ScanOrigin, target: CubeLocation, sql: RowExpr): Expr {
  const expr = joinTree.reach(origin, target, sql);
  if (expr) return expr;
  throw new ApiError('INVALID_DIMENSION', `No one clear path leads from ${origin.askedName} to ${target.cube}.`, {
    metric: origin.askedName,
  });
}

export const asTimeColumn = ({ expr, type }: TypedExpr): TimeColumn => ({
  expr,
  type: type === 'date' ? 'date' : 'timestamp',
});

/**
 * The times that a window covers when the query has no buckets of time. It is then one range of rows, like any period.
 */
function windowOverAll(origin: ScanOrigin, window: TimeWindow, times: TimeSet, query: ResolvedQuery): TimeSet {
  const bounds = boundingRange(times);
  if (!bounds) return timeSet([]);
  if (window.kind === 'snapshot') return timeSet([windowRange(window, bounds)]);
  if (window.kind === 'rolling' && window.offset === 'start' && !bounds.from) {
    throw invalidPeriod(`${origin.askedName} is counted from the start of a period, so it needs one.`, {
      metric: origin.askedName,
    });
  }
  const to = bounds.to ?? query.period.asOf.add({ days: 1 }).toZonedDateTime(query.zone);
  return timeSet([windowRange(window, { from: bounds.from, to })]);
}

/** A grouping without a dimension is a plain grain, which is a time too. */
const isTimeGrouping = ({ dimension }: Grouping): boolean => !dimension || dimension.member.type === 'time';

/** How the time that buckets a window relates to the measure's own time. */
type WindowTimeKind =
  /** It is the measure's own time, or a join equates the two. */
  | 'own'
  /** It is another time of the measure's calendar, such as the start of the month, so it follows from the own time. */
  | 'calendar'
  | 'other';

/**
 * The steps of `planScanRows`. Reaching a member adds its joins to the tree, so their order is that of the SQL's joins.
 */
class ScanRowsPlanner {
  #cachedOwnTime: TimeColumn | undefined;
  /** For a window, the time that the query groups it by, if any. */
  readonly #windowTime: GroupedTime | undefined;
  readonly #windowTimeKind: WindowTimeKind;

  constructor(
    private readonly model: Model,
    private readonly joinTree: JoinTree,
    private readonly origin: ScanOrigin,
    private readonly query: ResolvedQuery,
  ) {
    this.#windowTime = this.#chooseWindowTime();
    this.#windowTimeKind = this.#classifyWindowTime();
  }

  plan(rowRules: RowRules): ScanRows {
    const { window } = this.origin;
    if (window) this.#refuseCalendarColumns(window);

    const groups = this.query.groupings.map((grouping) => this.#planGroup(grouping));
    const { conditions, times: askedTimes } = this.#planFilters();
    const hasBuckets = groups.some(({ ownGrain }) => ownGrain);
    const times = window && !hasBuckets ? windowOverAll(this.origin, window, askedTimes, this.query) : askedTimes;
    const isSnapshot = window?.kind === 'snapshot';
    return {
      groups,
      conditions,
      times,
      rules: rowRules.conditions(this.joinTree, this.origin),
      time: window || hasBuckets || !isAlways(times) ? this.#scanTime() : undefined,
      window: window && (hasBuckets || isSnapshot) ? window : undefined,
      snapshotBy: isSnapshot ? window.by.map((ref) => this.#referencedValue(ref).expr) : [],
      snapshotTime: isSnapshot ? this.#ownTime() : undefined,
      borrowedTime: this.#findBorrowedTime(),
    };
  }

  #chooseWindowTime(): GroupedTime | undefined {
    if (!this.origin.window) return undefined;
    const groupedTimes = this.query.groupings
      .filter(isTimeGrouping)
      .map((grouping) => ({ name: groupingName(grouping), column: this.#groupingTime(grouping) }));
    return chooseWindowTime(this.joinTree, this.origin.askedName, this.#ownTime(), groupedTimes);
  }

  #classifyWindowTime(): WindowTimeKind {
    const time = this.#windowTime?.column;
    if (!time || isSameTime(this.joinTree, time, this.#ownTime())) return 'own';
    return readsCalendar(this.joinTree, time.expr, this.#ownTime()) ? 'calendar' : 'other';
  }

  #refuseCalendarColumns(window: TimeWindow): void {
    const groupings = listUsedGroupings(this.query).filter((grouping) => !this.#isScanTime(grouping));
    const others = [...listDimensions(groupings), ...this.query.segments].map((namedMember) => ({
      name: namedMember.name,
      expr: this.#reach(namedMember),
      isTime: namedMember.member.kind === 'dimension' && namedMember.member.type === 'time',
    }));
    const times = [this.#ownTime(), this.#scanTime()];
    refuseCalendarColumns(this.joinTree, { askedName: this.origin.askedName, window }, times, others);
  }

  #planGroup(grouping: Grouping): ScanGroup {
    const { dimension, grain } = grouping;
    const typed = this.#groupingValue(grouping);
    const value = grain ? bucketExpr(asTimeColumn(typed), grain, this.query.zone) : typed.expr;
    if (!this.#isScanTime(grouping)) return { value };

    const isDay = typed.type === 'date' && this.#windowTimeKind !== 'calendar';
    const ownGrain = grain ?? (isDay ? 'day' : undefined);
    if (ownGrain || !this.origin.window) return { value, ownGrain };
    const metric = this.origin.askedName;
    const message = `${metric} is taken for buckets of time. Give ${dimension?.name} a grain, such as .day.`;
    throw new ApiError('INVALID_DIMENSION', message, { metric, requested_dimension: dimension?.name });
  }

  /** Filters on the scan's time narrow the period. Segments and all other filters become conditions. */
  #planFilters(): { conditions: Expr[]; times: TimeSet } {
    const conditions = this.query.segments.map((segment) => this.#reach(segment));
    const timeSets = [this.query.period.times];
    for (const clause of this.query.filters) {
      const onScanTime = flattenClauses([clause]).map(
        ({ grouping, predicate }) => predicate.kind === 'time' && this.#isScanTime(grouping),
      );
      if (onScanTime.length > 0 && onScanTime.every(Boolean)) {
        timeSets.push(clauseToTimeSet(clause));
      } else if (this.origin.window && onScanTime.some(Boolean)) {
        throw invalidFilter(
          `${this.origin.askedName} is taken for buckets of time, so OR cannot join its time to another dimension.`,
        );
      } else {
        conditions.push(this.#clauseToCondition(clause));
      }
    }
    return { conditions, times: intersection(timeSets) };
  }

  #clauseToCondition(clause: Clause<DimensionFilter>): Expr {
    const toCondition = ({ grouping, predicate }: DimensionFilter): Expr =>
      predicateToSql(this.#groupingValue(grouping), predicate);
    return foldClause(clause, toCondition, { all: allOf, any: anyOf });
  }

  /** The window's time, if a probe must show that it can stand in for the measure's own. */
  #findBorrowedTime(): Scan['borrowedTime'] {
    if (!this.#windowTime || this.#windowTimeKind !== 'other') return undefined;
    // A rolling window can always follow another time of its own cube's rows, such as the day of shipping.
    const isOfOwnCube = this.joinTree.joinConditions([this.#windowTime.column.expr]).length === 0;
    if (isOfOwnCube && this.origin.window?.kind !== 'snapshot') return undefined;
    return { metric: this.origin.askedName, dimension: this.#windowTime.name, ownTime: this.#ownTime() };
  }

  /**
   * The measure's time dimension. It is reached on first use, so a query about no time needs neither its table nor its
   * column.
   */
  #ownTime(): TimeColumn {
    if (!this.origin.time) throw new Error(`${this.origin.askedName} has no time dimension`);
    this.#cachedOwnTime ??= asTimeColumn(this.#referencedValue(this.origin.time));
    return this.#cachedOwnTime;
  }

  /** The time that the period applies to. */
  #scanTime(): TimeColumn {
    return this.#windowTime?.column ?? this.#ownTime();
  }

  #isScanTime(grouping: Grouping): boolean {
    if (!isTimeGrouping(grouping) || this.origin.time === null) return false;
    const time = this.#groupingTime(grouping);
    if (this.origin.window) return isSameTime(this.joinTree, time, this.#scanTime());
    return JSON.stringify(time.expr) === JSON.stringify(this.#ownTime().expr);
  }

  #groupingValue({ dimension }: Grouping): TypedExpr {
    return dimension ? this.joinTree.convertTo(dimension.member.type, this.#reach(dimension)) : this.#ownTime();
  }

  #groupingTime(grouping: Grouping): TimeColumn {
    return asTimeColumn(this.#groupingValue(grouping));
  }

  /** The value of a dimension that the measure's definition refers to, as opposed to one that the query names. */
  #referencedValue(ref: MemberRef): TypedExpr {
    const { type, sql } = getDimension(this.model, ref);
    const [from, target] = locateReference(this.model, this.origin, ref.cube);
    return this.joinTree.convertTo(type, reachOrRefuse(this.joinTree, { ...this.origin, ...from }, target, sql));
  }

  #reach(namedMember: NamedMember<Dimension | Segment>): Expr {
    return reachOrRefuse(this.joinTree, this.origin, namedMember, namedMember.member.sql);
  }
}

function clauseToTimeSet(clause: Clause<DimensionFilter>): TimeSet {
  const toTimeSet = ({ predicate }: DimensionFilter): TimeSet => (predicate.kind === 'time' ? predicate.times : ALWAYS);
  return foldClause(clause, toTimeSet, { all: intersection, any: union });
}

/** Plans the groups, filters, times and row rules of the scan that starts at `origin`. */
export function planScanRows(
  model: Model,
  joinTree: JoinTree,
  origin: ScanOrigin,
  query: ResolvedQuery,
  rowRules: RowRules,
): ScanRows {
  return new ScanRowsPlanner(model, joinTree, origin, query).plan(rowRules);
}
