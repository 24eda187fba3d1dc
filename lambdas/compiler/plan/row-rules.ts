// Which rows a caller may see: by the policy's `row_access`, and by the model's `access_policy`.
import { ApiError } from '../../base/errors.ts';
import { getOwn } from '../../base/json.ts';
import { forbiddenRows } from '../errors.ts';
import { findSharedLookups, type Hop } from '../model/joins.ts';
import { type CubeLocation, getCube, indexMembers, isKind, type NamedMember } from '../model/members.ts';
import type { AccessRule, RowFilter, Scalar } from '../model/model.ts';
import { viewFansOut } from '../model/paths.ts';
import type { VisibleModel } from '../model/visible-model.ts';
import { type Operator, parsePredicate } from '../query/predicates.ts';
import { allOf, anyOf, derived, isNull, not } from '../sql/build.ts';
import type { Expr, From } from '../sql/tree.ts';
import type { Schemas } from '../sql/types.ts';
import { mapExpr } from '../sql/walk.ts';
import { JoinTree, plainRelation } from './join-tree.ts';
import { predicateToSql } from './predicate-sql.ts';

type MemberFilter = Extract<RowFilter, { kind: 'member' }>;

const CUBE_OPERATORS: Record<MemberFilter['operator'], readonly [Operator, 'negated'?]> = {
  equals: ['in'],
  notEquals: ['not_in'],
  contains: ['contains'],
  notContains: ['contains', 'negated'],
  startsWith: ['starts_with'],
  notStartsWith: ['starts_with', 'negated'],
  endsWith: ['ends_with'],
  notEndsWith: ['ends_with', 'negated'],
  gt: ['>'],
  gte: ['>='],
  lt: ['<'],
  lte: ['<='],
  set: ['is_not_null'],
  notSet: ['is_null'],
  inDateRange: ['between'],
  notInDateRange: ['between', 'negated'],
  beforeDate: ['<'],
  beforeOrOnDate: ['<='],
  afterDate: ['>'],
  afterOrOnDate: ['>='],
};

function inZone(expr: Expr, zone: string): Expr {
  return mapExpr(expr, (node) =>
    node.kind === 'zone' ? { ...node, operand: inZone(node.operand, zone), zone: node.zone ?? zone } : undefined,
  );
}

export interface RuleContext {
  readonly viewer: VisibleModel;
  readonly tables: Schemas;
  /** The tenant's own. A rule about days must not move with the zone that a query chooses. */
  readonly tenantZone: string;
  /** Whether the data repeats rows by a join that is declared to-one. */
  readonly repeats?: (hop: Hop) => boolean;
}

/** The rules as they bear on one metric, asked with certain other fields. */
export class RowRules {
  constructor(
    private readonly context: RuleContext,
    /** What a refusal names. */
    private readonly asked: string,
    /** The fields that are named, and the members that they rest on. */
    private readonly used: readonly NamedMember[],
  ) {}

  /** What a row of the star's centre must meet: `row_access`, and the rules of each view that is used. */
  conditions(star: JoinTree, origin: CubeLocation): Expr[] {
    const views = new Set(this.used.flatMap(({ view }) => view ?? []));
    const ofViews = [...views].flatMap((view) => {
      const names = this.used.filter((field) => field.view === view).map(({ bare }) => bare);
      return this.#filterOf(view.access, names) ?? [];
    });
    return [
      ...this.context.viewer.access.rowRules().map(([name, values]) => this.#test(star, origin, name, ['in'], values)),
      ...ofViews.map((filter) => this.#toSql(star, origin, filter)),
    ];
  }

  /** A cube's own rule goes inside its relation, so that on the optional side of a join it removes no row of the other. */
  allowedRelation(cube: string, alias: string): From {
    const { viewer, tables } = this.context;
    const plain = (name: string, as: string): From => plainRelation(viewer.model, name, as);
    const filter = this.#filterOn(cube);
    if (!filter) return plain(cube, alias);
    const star = new JoinTree(viewer.model, tables, cube, this.context.repeats);
    const where = this.#toSql(star, { cube, view: null }, filter);
    const { from, multiplies } = star.buildJoins([where], plain);
    if (multiplies) throw forbiddenRows(this.asked);
    return derived({ kind: 'select', items: [{ kind: 'all', table: star.alias }], from, where }, alias);
  }

  /**
   * The rows of a cube that its own metrics would count. A query that groups or filters by a cube beyond a to-many join
   * reads these, or it would list the values of hidden rows that share a parent with a visible one.
   */
  visibleRelation(location: CubeLocation, alias: string): From {
    const { viewer, tables } = this.context;
    const tree = new JoinTree(viewer.model, tables, location.cube);
    const conditions = this.conditions(tree, location);
    if (conditions.length === 0) return this.allowedRelation(location.cube, alias);
    // These joins may repeat a row. That does no harm, since the to-many join makes the scan count each row once anyway.
    const { from } = tree.buildJoins(conditions, (cube, innerAlias) => this.allowedRelation(cube, innerAlias));
    const where = allOf(conditions);
    return derived({ kind: 'select', items: [{ kind: 'all', table: tree.alias }], from, where }, alias);
  }

  limitsRows(cube: string): boolean {
    return this.#filterOn(cube) !== undefined;
  }

  /** The rule that `relationOf` puts inside the centre, for where there is no relation to put it in. */
  conditionsOnRoot(star: JoinTree): Expr[] {
    const filter = this.#filterOn(star.cube);
    return filter ? [this.#toSql(star, { cube: star.cube, view: null }, filter)] : [];
  }

  /** Equal for two metrics only if `relationOf` gives them the same rows of every cube. */
  key(): string {
    const guarded = this.used.filter(({ cube }) => getCube(this.context.viewer.model, cube).access);
    const grants = guarded.map(({ cube, member }) => {
      const rules = this.context.viewer.matchingRules(getCube(this.context.viewer.model, cube).access ?? []);
      return `${cube} ${rules.map(({ members }) => members.includes(member.name))}`;
    });
    return [...new Set(grants)].sort().join();
  }

  #filterOn(cube: string): RowFilter | undefined {
    const names = this.used.filter((field) => field.cube === cube).map(({ member }) => member.name);
    return this.#filterOf(getCube(this.context.viewer.model, cube).access, names);
  }

  /** Matching rules add up, but each lends its rows only to the members that it grants. */
  #filterOf(rules: readonly AccessRule[] | null, names: readonly string[]): RowFilter | undefined {
    if (rules === null) return undefined;
    const matching = this.context.viewer.matchingRules(rules);
    if (matching.length === 0) throw forbiddenRows(this.asked);
    const granting = names
      .map((name) => matching.filter(({ members }) => members.includes(name)))
      .filter(({ length }) => length > 0);
    const distinct = new Map(
      [matching, ...granting].map((each) => [String(each.map((rule) => matching.indexOf(rule))), each]),
    );
    const limiting = [...distinct.values()].filter((each) => each.every(({ rows }) => rows !== null));
    const filters = limiting.map(
      (each): RowFilter => ({ kind: 'or', filters: each.flatMap(({ rows }) => rows ?? []) }),
    );
    return filters.length === 0 ? undefined : { kind: 'and', filters };
  }

  #toSql(star: JoinTree, origin: CubeLocation, filter: RowFilter): Expr {
    if (filter.kind !== 'member') {
      return (filter.kind === 'and' ? allOf : anyOf)(filter.filters.map((each) => this.#toSql(star, origin, each)));
    }
    const valuesOf = (value: MemberFilter['values'][number]): readonly Scalar[] =>
      typeof value === 'object' ? [getOwn(this.context.viewer.attributes, value.attribute) ?? []].flat() : [value];
    const lists = filter.values.map(valuesOf);
    // Whatever the operator, a caller without the attribute gets no rows.
    if (lists.some(({ length }) => length === 0)) return anyOf([]);
    return this.#test(star, origin, filter.member, CUBE_OPERATORS[filter.operator], lists.flat());
  }

  #test(
    star: JoinTree,
    origin: CubeLocation,
    name: string,
    [operator, negated]: readonly [Operator, 'negated'?],
    values: readonly unknown[],
  ): Expr {
    const field = indexMembers(this.context.viewer.model).get(name);
    const reached = field && isKind(field, 'dimension') && star.reach(origin, field, field.member.sql);
    if (!reached) throw forbiddenRows(this.asked);
    // Sharing a day or a currency with a row that the caller may see must not make another row visible.
    if (star.pathsNeededBy([reached]).some((path) => findSharedLookups(path).length > 0))
      throw forbiddenRows(this.asked);
    // Nor may a view's joins loosen a rule on a cube's dimension from "its region" to "any of its regions".
    if (!field.view && viewFansOut(this.context.viewer.model, origin, field.cube)) throw forbiddenRows(this.asked);
    const { type } = field.member;
    const converted = star.convertTo(type, reached);
    const typed = { ...converted, expr: inZone(converted.expr, this.context.tenantZone) };
    try {
      const condition = predicateToSql(
        typed,
        parsePredicate({ name, type, zone: this.context.tenantZone }, operator, values),
      );
      return negated ? anyOf([not(condition), isNull(typed.expr)]) : condition;
    } catch (error) {
      throw error instanceof ApiError ? forbiddenRows(this.asked) : error;
    }
  }
}
