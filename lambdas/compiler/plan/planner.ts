import { ApiError } from '../../base/errors.ts';
import { type Hop, isToOne } from '../model/joins.ts';
import { getCube, type NamedMember, nameInCube } from '../model/members.ts';
import type { Aggregation, Measure } from '../model/model.ts';
import { flattenClauses, foldClause } from '../query/clauses.ts';
import { expandMetric } from '../query/inputs.ts';
import type { ResolvedQuery } from '../query/resolve.ts';
import { allOf, anyOf, binary, call, column, literal } from '../sql/build.ts';
import type { Expr } from '../sql/tree.ts';
import { timeSetKey } from '../time/time-set.ts';
import { JoinTree } from './join-tree.ts';
import { measureValue, ONE } from './measure-value.ts';
import { type Aggregate, groupName, MERGED, type Plan, type Scan, tablesScanned } from './plan.ts';
import { predicateToSql } from './predicate-sql.ts';
import { planRollupLayout } from './rollup-layout.ts';
import { rewriteOverRollup } from './rollup-match.ts';
import type { RollupTable } from './rollup-tables.ts';
import { identifyRows } from './row-identity.ts';
import { RowRules, type RuleContext } from './row-rules.ts';
import { planScanRows, reachOrRefuse, type ScanOrigin, type ScanRows } from './scan-rows.ts';

export interface PlanContext extends Omit<RuleContext, 'repeats'> {
  /** The joins that the model declares to-one, and by which the tenant's data gives several rows. */
  readonly repeatingJoins: readonly Hop[];
  /** Those that may be served now, the smallest first. */
  readonly rollups: readonly RollupTable[];
}

/** A repeated row does not change these. It does change a count, a sum, an average and a median. */
const IGNORES_REPEATS: readonly Aggregation['type'][] = ['min', 'max', 'count_distinct'];

/** The rows that one input of a metric is taken over. */
interface InputRows {
  readonly star: JoinTree;
  readonly origin: ScanOrigin;
  readonly slice: ScanRows;
  readonly zone: string;
  readonly rowRules: RowRules;
}

/** A scan whose parts are still being gathered. */
interface Draft extends InputRows {
  readonly parts: Map<string, Aggregate>;
}

/**
 * Gathers what metrics need into as few scans as give each the rows that it would get alone. Every aggregate is taken
 * over its own cube's rows, so no other metric's joins can touch it.
 */
class Planner {
  readonly #stars = new Map<string, JoinTree>();
  readonly #drafts = new Map<string, Draft>();
  readonly #toOneJoins = new Map<string, Hop>();
  readonly #context: PlanContext & RuleContext;
  #partCount = 0;

  constructor(context: PlanContext) {
    const repeats = (hop: Hop): boolean => {
      this.#toOneJoins.set(`${hop.from} ${hop.to}`, hop);
      return context.repeatingJoins.some(({ from, to }) => from === hop.from && to === hop.to);
    };
    this.#context = { ...context, repeats };
  }

  /** The metric's value, over the merged rows. */
  metric(metric: NamedMember<Measure>, query: ResolvedQuery): Expr {
    return expandMetric(this.#context.viewer.model, metric, ({ measure, ...input }) => {
      const origin = { ...input, asked: metric.name, window: measure.window };
      const rows = this.#rowsFor(origin, query, [metric, nameInCube(measure)]);
      const value = measureValue(rows.star, origin, measure);
      // A lookup that repeats its key gives a row several values. A sum takes one of them, and these measures take all.
      const keepsCopies = IGNORES_REPEATS.includes(measure.type) && rows.star.multiplies([value]);
      const draft = this.#draftFor(rows, keepsCopies);
      const part = (type: Aggregate['type']): Expr => this.#part(draft, { type, value, times: rows.slice.times });
      if (measure.type === 'avg') return binary(part('sum'), '/', part('count'));
      const isCount = measure.type === 'count' || measure.type === 'count_distinct';
      return isCount ? call('coalesce', part(measure.type), literal('integer', 0)) : part(measure.type);
    });
  }

  /** Makes the groups of a query without metrics: those that the rows of `field`'s cube reach. */
  groupsOnly(field: NamedMember, query: ResolvedQuery): void {
    const { cube, view, joinPath, name } = field;
    const rows = this.#rowsFor({ cube, view, joinPath, asked: name, time: null, window: null }, query, []);
    this.#part(this.#draftFor(rows, false), { type: 'max', value: ONE, times: rows.slice.times });
  }

  finish(): Pick<Plan, 'scans' | 'sources' | 'toOneJoins'> {
    const scans = [...this.#drafts.values()].map((draft) => ({ draft, ...this.#overSource(draft) }));
    return {
      scans: scans.map(({ draft, scan, isPlain }) => (isPlain && this.#overRollup(scan, draft)) || scan),
      sources: tablesScanned(scans.map(({ scan }) => scan)),
      toOneJoins: [...this.#toOneJoins.values()],
    };
  }

  /** `isPlain` says that its joins are as a rollup's: none repeats a row, and none is cut by a row rule. */
  #overSource({ star, origin, slice, rowRules, parts: byKey }: Draft): { scan: Scan; isPlain: boolean } {
    const parts = [...byKey.values()];
    const { rules, conditions, groups, time, snapshotBy, snapshotTime, borrowedTime } = slice;
    const times = [time, snapshotTime, borrowedTime?.ownTime].flatMap((each) => each?.expr ?? []);
    const filtered = [...rules, ...conditions, ...times];
    const asked = [...conditions, ...times, ...groups.map(({ value }) => value)];
    const exprs = [...rules, ...asked, ...snapshotBy, ...parts.map(({ value }) => value)];
    const beyondToMany = star.aliasesJoinedToMany(asked);
    let isCut = false;
    const { from, multiplies } = star.buildJoins(exprs, (cube, alias) => {
      isCut ||= alias !== star.alias && rowRules.limitsRows(cube);
      if (beyondToMany.includes(alias)) return rowRules.visibleRelation({ cube, view: origin.view }, alias);
      return rowRules.allowedRelation(cube, alias);
    });
    const fansOut = !star.pathsNeededBy(exprs).every(isToOne);
    const needsKey = multiplies && parts.some(({ type }) => !IGNORES_REPEATS.includes(type));
    const rows = needsKey
      ? identifyRows(from, [...this.#primaryKey(star, origin, fansOut), ...filtered])
      : { from, rowKey: undefined };
    return { scan: { ...slice, ...rows, cube: star.cube, aggregates: parts }, isPlain: !multiplies && !isCut };
  }

  #overRollup(scan: Scan, { star, rowRules, zone }: Draft): Scan | undefined {
    const { viewer, rollups, tenantZone } = this.#context;
    for (const table of rollups.filter(({ cube: centre }) => centre === star.cube)) {
      const candidate = {
        name: table.name,
        layout: planRollupLayout(viewer.model, star, table, tenantZone),
        zone: tenantZone,
      };
      const found = rewriteOverRollup(
        { ...scan, rules: [...scan.rules, ...rowRules.conditionsOnRoot(star)] },
        candidate,
        zone,
      );
      if (found) return found;
    }
    return undefined;
  }

  #rowsFor(origin: ScanOrigin, query: ResolvedQuery, measures: readonly NamedMember[]): InputRows {
    const { viewer, tables, repeats } = this.#context;
    const star = this.#stars.get(origin.cube) ?? new JoinTree(viewer.model, tables, origin.cube, repeats);
    this.#stars.set(origin.cube, star);
    const named = [...query.groupings, ...flattenClauses(query.filters).map(({ axis }) => axis)].flatMap(
      ({ field }) => field ?? [],
    );
    const rowRules = new RowRules(this.#context, origin.asked, [...measures, ...named, ...query.segments]);
    const slice = planScanRows(viewer.model, star, origin, query, rowRules);
    return { star, origin, slice, zone: query.zone, rowRules };
  }

  /** The scan that reads these rows. Inputs that need the same rows share one. */
  #draftFor(rows: InputRows, keepsCopies: boolean): Draft {
    const { origin, slice, rowRules } = rows;
    // Only without groups can parts for different times share rows: a group exists where it has rows in the period.
    const { times, ...rest } = slice;
    const key = JSON.stringify([
      origin.cube,
      rowRules.key(),
      // A view decides the paths by which row rules reach the joined cubes.
      slice.rules.length > 0 && origin.view?.name,
      keepsCopies,
      rest,
      (slice.window || slice.groups.length > 0) && timeSetKey(times),
    ]);
    const draft = this.#drafts.get(key) ?? { ...rows, parts: new Map() };
    this.#drafts.set(key, draft);
    return draft;
  }

  #part({ parts }: Draft, wanted: Omit<Aggregate, 'name'>): Expr {
    const key = JSON.stringify([wanted.type, wanted.value, timeSetKey(wanted.times)]);
    const part = parts.get(key) ?? { ...wanted, name: `${wanted.type}_${++this.#partCount}` };
    parts.set(key, part);
    return column(MERGED, part.name);
  }

  /** Only a join that the model declares to-many requires one. */
  #primaryKey(star: JoinTree, origin: ScanOrigin, isRequired: boolean): Expr[] {
    const { primaryKey } = getCube(this.#context.viewer.model, origin.cube);
    if (primaryKey.length > 0 || !isRequired) return primaryKey.map((sql) => reachOrRefuse(star, origin, origin, sql));
    const message = `This query would repeat rows of ${origin.asked}, and its cube has no primary key to count each once.`;
    throw new ApiError('INVALID_DIMENSION', message, { metric: origin.asked });
  }
}

export function planQuery(query: ResolvedQuery, context: PlanContext): Plan {
  const planner = new Planner(context);
  const groups = query.groupings.map((_, at) => column(MERGED, groupName(at)));
  const values = [...groups, ...query.metrics.map((metric) => planner.metric(metric, query))];
  const conditions = query.metricFilters.map((clause) =>
    foldClause(
      clause,
      ({ metric, test }) => predicateToSql({ expr: planner.metric(metric, query), type: 'double' }, test),
      {
        all: allOf,
        any: anyOf,
      },
    ),
  );
  const listed = query.groupings[0]?.field;
  if (query.metrics.length === 0 && listed) planner.groupsOnly(listed, query);

  // The groups break every tie, so that pages neither skip nor repeat a row.
  const sorted = query.sort.flatMap(({ column, ...direction }) =>
    values.slice(column, column + 1).map((by) => ({ by, ...direction })),
  );
  const order = [...sorted, ...groups.filter((group) => !sorted.some(({ by }) => by === group)).map((by) => ({ by }))];
  const columns = values.map((value, at) => ({ name: query.columns[at] ?? '', value }));
  return { ...planner.finish(), columns, conditions, order };
}

/** One row with a column for each query, each of which is for one metric and has no groups. */
export function planBatch(queries: readonly ResolvedQuery[], context: PlanContext): Plan {
  const planner = new Planner(context);
  const values = queries.flatMap((query) => query.metrics.map((metric) => planner.metric(metric, query)));
  const columns = values.map((value, at) => ({ name: `value_${at + 1}`, value }));
  return { ...planner.finish(), columns, conditions: [], order: [] };
}
