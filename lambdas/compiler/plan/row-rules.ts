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
  readonly schemas: Schemas;
  /** The tenant's own time zone. A rule about days must not move with the zone that a query chooses. */
  readonly tenantZone: string;
  /** Whether the data repeats rows by a join that is declared to-one. */
  readonly repeats?: (hop: Hop) => boolean;
}

/** The row rules that apply to one metric, when it is asked for together with certain other members. */
export class RowRules {
  constructor(
    private readonly context: RuleContext,
    /** The name that a FORBIDDEN_ROWS error gives. */
    private readonly askedName: string,
    /** The members that the query names, and the measures that the metric rests on. */
    private readonly usedMembers: readonly NamedMember[],
  ) {}

  /** The conditions that a row of the tree's root must meet: `row_access`, and the rules of each view that is used. */
  conditions(joinTree: JoinTree, origin: CubeLocation): Expr[] {
    const views = new Set(this.usedMembers.flatMap(({ view }) => view ?? []));
    const viewFilters = [...views].flatMap((view) => {
      const names = this.usedMembers.filter((namedMember) => namedMember.view === view).map(({ bare }) => bare);
      return this.#combineRules(view.access, names) ?? [];
    });
    return [
      ...this.context.viewer.access
        .rowRules()
        .map(([name, values]) => this.#writeComparison(joinTree, origin, name, ['in'], values)),
      ...viewFilters.map((filter) => this.#toSql(joinTree, origin, filter)),
    ];
  }

  /**
   * The rows of a cube that its own `access_policy` allows. The rule goes inside the relation, so that on the optional
   * side of a join it removes no row of the other side.
   */
  allowedRelation(cube: string, alias: string): From {
    const { viewer, schemas } = this.context;
    const plain = (name: string, innerAlias: string): From => plainRelation(viewer.model, name, innerAlias);
    const filter = this.#findCubeFilter(cube);
    if (!filter) return plain(cube, alias);
    const joinTree = new JoinTree(viewer.model, schemas, cube, this.context.repeats);
    const where = this.#toSql(joinTree, { cube, view: null }, filter);
    const { from, multiplies } = joinTree.buildJoins([where], plain);
    if (multiplies) throw forbiddenRows(this.askedName);
    return derived({ kind: 'select', items: [{ kind: 'all', table: joinTree.alias }], from, where }, alias);
  }

  /**
   * The rows of a cube that its own metrics would count. A query that groups or filters by a cube beyond a to-many join
   * reads these, or it would list the values of hidden rows that share a parent with a visible one.
   */
  visibleRelation(location: CubeLocation, alias: string): From {
    const { viewer, schemas } = this.context;
    const tree = new JoinTree(viewer.model, schemas, location.cube);
    const conditions = this.conditions(tree, location);
    if (conditions.length === 0) return this.allowedRelation(location.cube, alias);
    // These joins may repeat a row. That does no harm, since the to-many join makes the scan count each row once
    // anyway.
    const { from } = tree.buildJoins(conditions, (cube, innerAlias) => this.allowedRelation(cube, innerAlias));
    const where = allOf(conditions);
    return derived({ kind: 'select', items: [{ kind: 'all', table: tree.alias }], from, where }, alias);
  }

  limitsRows(cube: string): boolean {
    return this.#findCubeFilter(cube) !== undefined;
  }

  /** The rule that `allowedRelation` puts inside the root's relation, as conditions. A scan of a rollup needs it so. */
  conditionsOnRoot(joinTree: JoinTree): Expr[] {
    const filter = this.#findCubeFilter(joinTree.cube);
    return filter ? [this.#toSql(joinTree, { cube: joinTree.cube, view: null }, filter)] : [];
  }

  /** Two metrics have the same key only if `allowedRelation` gives them the same rows of every cube. */
  key(): string {
    const guarded = this.usedMembers.filter(({ cube }) => getCube(this.context.viewer.model, cube).access);
    const grants = guarded.map(({ cube, member }) => {
      const rules = this.context.viewer.matchingRules(getCube(this.context.viewer.model, cube).access ?? []);
      return `${cube} ${rules.map(({ members }) => members.includes(member.name))}`;
    });
    return [...new Set(grants)].sort().join();
  }

  #findCubeFilter(cube: string): RowFilter | undefined {
    const names = this.usedMembers.filter((namedMember) => namedMember.cube === cube).map(({ member }) => member.name);
    return this.#combineRules(getCube(this.context.viewer.model, cube).access, names);
  }

  /**
   * Combines the rules that match the caller into one filter, or returns undefined if they allow all rows. Matching
   * rules add up, but each lends its rows only to the members that it grants.
   */
  #combineRules(rules: readonly AccessRule[] | null, names: readonly string[]): RowFilter | undefined {
    if (rules === null) return undefined;
    const matching = this.context.viewer.matchingRules(rules);
    if (matching.length === 0) throw forbiddenRows(this.askedName);
    const rulesByMember = names
      .map((name) => matching.filter(({ members }) => members.includes(name)))
      .filter(({ length }) => length > 0);
    const keyOf = (ruleSet: AccessRule[]): string => ruleSet.map((rule) => matching.indexOf(rule)).join();
    const ruleSets = new Map([matching, ...rulesByMember].map((ruleSet) => [keyOf(ruleSet), ruleSet]));

    // A row must pass some rule of every set. A set with a rule that allows all rows limits nothing.
    const filters: RowFilter[] = [];
    for (const ruleSet of ruleSets.values()) {
      const rowFilters = ruleSet.map(({ rows }) => rows);
      if (rowFilters.every((filter) => filter !== null)) filters.push({ kind: 'or', filters: rowFilters });
    }
    return filters.length === 0 ? undefined : { kind: 'and', filters };
  }

  #toSql(joinTree: JoinTree, origin: CubeLocation, filter: RowFilter): Expr {
    if (filter.kind !== 'member') {
      const operands = filter.filters.map((operand) => this.#toSql(joinTree, origin, operand));
      return filter.kind === 'and' ? allOf(operands) : anyOf(operands);
    }
    const valuesOf = (value: MemberFilter['values'][number]): readonly Scalar[] => {
      if (typeof value !== 'object') return [value];
      const attribute = getOwn(this.context.viewer.attributes, value.attribute) ?? [];
      return typeof attribute === 'object' ? attribute : [attribute];
    };
    const lists = filter.values.map(valuesOf);
    // Whatever the operator, a caller without the attribute gets no rows.
    if (lists.some(({ length }) => length === 0)) return anyOf([]);
    return this.#writeComparison(joinTree, origin, filter.member, CUBE_OPERATORS[filter.operator], lists.flat());
  }

  /** Writes one comparison of a rule. If the rule cannot be applied exactly, the query is refused. */
  #writeComparison(
    joinTree: JoinTree,
    origin: CubeLocation,
    name: string,
    [operator, negated]: readonly [Operator, 'negated'?],
    values: readonly unknown[],
  ): Expr {
    const namedMember = indexMembers(this.context.viewer.model).get(name);
    const reached =
      namedMember && isKind(namedMember, 'dimension') && joinTree.reach(origin, namedMember, namedMember.member.sql);
    if (!reached) throw forbiddenRows(this.askedName);
    // Sharing a day or a currency with a row that the caller may see must not make another row visible.
    if (joinTree.pathsNeededBy([reached]).some((path) => findSharedLookups(path).length > 0)) {
      throw forbiddenRows(this.askedName);
    }
    // Nor may a view's joins loosen a rule on a cube's dimension from "its region" to "any of its regions".
    if (!namedMember.view && viewFansOut(this.context.viewer.model, origin, namedMember.cube))
      throw forbiddenRows(this.askedName);
    const { type } = namedMember.member;
    const converted = joinTree.convertTo(type, reached);
    const typed = { ...converted, expr: inZone(converted.expr, this.context.tenantZone) };
    try {
      const predicate = parsePredicate({ name, type, zone: this.context.tenantZone }, operator, values);
      const condition = predicateToSql(typed, predicate);
      return negated ? anyOf([not(condition), isNull(typed.expr)]) : condition;
    } catch (error) {
      throw error instanceof ApiError ? forbiddenRows(this.askedName) : error;
    }
  }
}
