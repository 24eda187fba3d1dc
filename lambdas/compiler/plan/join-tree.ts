import type { Hop, JoinPath } from '../model/joins.ts';
import { type CubeLocation, getCube } from '../model/members.ts';
import type { Dimension, Model, RowExpr } from '../model/model.ts';
import { findJoinPaths, locateReference } from '../model/paths.ts';
import { cast, column, derived, textAsTime } from '../sql/build.ts';
import { reportingMismatch } from '../sql/errors.ts';
import type { CastType, Column, Expr, From, ValueType } from '../sql/tree.ts';
import { inferColumns, inferType, type Schemas } from '../sql/types.ts';
import { mapExpr, walkExpr } from '../sql/walk.ts';
import type { TypedExpr } from './predicate-sql.ts';

interface Node {
  readonly alias: string;
  readonly cube: string;
  readonly path: JoinPath;
  /** How it hangs on its parent. Left out for the centre. */
  readonly join?: { readonly parent: Node; readonly on: Expr };
}

/** The types that serve as they are for each type of dimension. A tenant's column of another is converted to the first. */
const SERVING: Record<Dimension['type'], readonly [Exclude<ValueType, 'decimal' | 'other'>, ...ValueType[]]> = {
  string: ['text'],
  number: ['double', 'integer', 'decimal'],
  boolean: ['boolean'],
  time: ['timestamp', 'date'],
};

/** A member of `customers` that mentions `sales`, asked of a sale, means that sale and not all of its customer's. */
function extended(path: JoinPath, more: JoinPath): JoinPath {
  const [last, next] = [path.at(-1), more[0]];
  const turnsBack = last && next && !last.toMany && next.to === last.from;
  return turnsBack ? extended(path.slice(0, -1), more.slice(1)) : [...path, ...more];
}

/** All of a cube's rows that are the tenant's, under no row rule. */
export function plainRelation(model: Model, cube: string, alias: string): From {
  const { source } = getCube(model, cube);
  return source.kind === 'uploaded' || source.kind === 'glue'
    ? { kind: 'table', table: source, alias }
    : derived(source, alias);
}

/** One cube, and the others as its rows reach them. Each path is joined once, under an alias of its own. */
export class JoinTree {
  readonly #centre: Node;
  readonly #nodes: Node[];
  readonly #columns = new Map<string, readonly Column[]>();

  constructor(
    private readonly model: Model,
    private readonly tables: Schemas,
    readonly cube: string,
    /** Whether the data repeats rows by a join that is declared to-one. */
    private readonly repeats: (hop: Hop) => boolean = () => false,
  ) {
    this.#centre = { alias: cube.toLowerCase(), cube, path: [] };
    this.#nodes = [this.#centre];
  }

  get alias(): string {
    return this.#centre.alias;
  }

  /** A row expression of the cube at `place`, as a row of the centre sees it from `origin`. Undefined without one clear path. */
  reach(origin: CubeLocation, place: CubeLocation, sql: RowExpr): Expr | undefined {
    const [path, tie] = findJoinPaths(this.model, origin, place);
    if (!path || tie) return undefined;
    let isClear = true;
    const placed = mapExpr(sql, (node) => {
      if (node.kind !== 'column') return undefined;
      const places = locateReference(this.model, place, node.table ?? '');
      const onward = node.table === place.cube ? [[]] : findJoinPaths(this.model, ...places);
      isClear &&= onward.length === 1;
      return column(this.#nodeAt(extended(path, onward[0] ?? [])).alias, node.name);
    });
    return isClear ? placed : undefined;
  }

  typeOf(expr: Expr): ValueType {
    const cubeCalled = (alias: string): string => this.#nodes.find((node) => node.alias === alias)?.cube ?? '';
    return reportingMismatch(() => inferType(expr, (alias) => this.#columnsOf(cubeCalled(alias))));
  }

  convertTo(type: Dimension['type'], expr: Expr): TypedExpr {
    const actual = this.typeOf(expr);
    if (type === 'time' && actual === 'text') return { expr: textAsTime(expr), type: 'timestamp' };
    const [first] = SERVING[type];
    const to: CastType = { type: first };
    return SERVING[type].includes(actual) ? { expr, type: actual } : { expr: cast(expr, to), type: first };
  }

  /** Just the joins that `exprs` need. `relationOf` gives a cube's rows under an alias. */
  buildJoins(
    exprs: readonly Expr[],
    relationOf: (cube: string, alias: string) => From,
  ): { from: From; multiplies: boolean } {
    let from = relationOf(this.cube, this.alias);
    for (const { cube, alias, join } of this.#nodesBehind(exprs)) {
      if (join) from = { kind: 'join', type: 'left', left: from, right: relationOf(cube, alias), on: join.on };
    }
    return { from, multiplies: this.multiplies(exprs) };
  }

  /** Whether the joins that `exprs` need can repeat a row of the centre. */
  multiplies(exprs: readonly Expr[]): boolean {
    const hops = this.#nodesBehind(exprs).flatMap(({ path }) => path.slice(-1));
    // Every hop is asked about, so that the data can be checked for all of them at once.
    return hops.map((hop) => hop.toMany || this.repeats(hop)).includes(true);
  }

  /** The path from the centre to each cube that `exprs` need. */
  pathsNeededBy(exprs: readonly Expr[]): JoinPath[] {
    return this.#nodesBehind(exprs).map(({ path }) => path);
  }

  /** The aliases of the cubes that `exprs` need, and that a to-many join leads straight to. */
  aliasesJoinedToMany(exprs: readonly Expr[]): string[] {
    const nodes = this.#nodesBehind(exprs).filter(({ path }) => path.at(-1)?.toMany);
    return nodes.map(({ alias }) => alias);
  }

  /** The conditions of the joins that `exprs` need. */
  joinConditions(exprs: readonly Expr[]): Expr[] {
    return this.#nodesBehind(exprs).flatMap(({ join }) => join?.on ?? []);
  }

  /** The cubes that `exprs` read and those on the way to them, each after its parent. */
  #nodesBehind(exprs: readonly Expr[]): Node[] {
    const needed = new Set<Node>();
    for (const part of exprs.flatMap((expr) => [...walkExpr(expr)])) {
      let node = part.kind === 'column' ? this.#nodes.find(({ alias }) => alias === part.table) : undefined;
      for (; node; node = node.join?.parent) needed.add(node);
    }
    return this.#nodes.filter((node) => needed.has(node));
  }

  #nodeAt(path: JoinPath): Node {
    return path.reduce((parent, hop) => this.#child(parent, hop), this.#centre);
  }

  #child(parent: Node, hop: Hop): Node {
    const known = this.#nodes.find(({ join, path }) => join?.parent === parent && path.at(-1)?.on === hop.on);
    if (known) return known;
    let alias = hop.to.toLowerCase();
    while (this.#nodes.some((node) => node.alias === alias)) alias += '_';
    const on = mapExpr(hop.on, (node) =>
      node.kind === 'column' ? column(node.table === hop.to ? alias : parent.alias, node.name) : undefined,
    );
    const node = { alias, cube: hop.to, path: [...parent.path, hop], join: { parent, on } };
    this.#nodes.push(node);
    return node;
  }

  #columnsOf(cube: string): readonly Column[] {
    const columns = this.#columns.get(cube) ?? inferColumns(getCube(this.model, cube).source, this.tables);
    this.#columns.set(cube, columns);
    return columns;
  }
}
