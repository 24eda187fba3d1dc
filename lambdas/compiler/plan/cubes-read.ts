// Planning needs the columns of the tables that a query reads, and fetching those is I/O. This file says, before any
// planning, which cubes a query may read. It can name a cube that the plan turns out not to need, but never misses one.

import { type CubeLocation, getCube, indexMembers } from '../model/members.ts';
import type { AccessRule, AnyMember, Cube, Model, RowFilter, View } from '../model/model.ts';
import { getJoinGraph } from '../model/paths.ts';
import type { VisibleModel } from '../model/visible-model.ts';
import { flattenClauses } from '../query/clauses.ts';
import { listInputs } from '../query/inputs.ts';
import type { ResolvedQuery } from '../query/resolve.ts';
import type { Expr } from '../sql/tree.ts';
import { walkExpr } from '../sql/walk.ts';
import { listRollupTables, type RollupTable } from './rollup-tables.ts';

/** The dimensions that a row filter names. */
function dimensionsIn(filter: RowFilter | null): string[] {
  if (!filter) return [];
  return filter.kind === 'member' ? [filter.member] : filter.filters.flatMap(dimensionsIn);
}

function placesOfRules(model: Model, rules: readonly AccessRule[] | null): CubeLocation[] {
  return (rules ?? []).flatMap(({ rows }) => dimensionsIn(rows)).flatMap((name) => indexMembers(model).get(name) ?? []);
}

function cubesIn(exprs: readonly Expr[]): string[] {
  const nodes = exprs.flatMap((expr) => [...walkExpr(expr)]);
  return nodes.flatMap((node) => (node.kind === 'column' ? (node.table ?? []) : []));
}

/** A formula refers to none itself. A query names its inputs. */
function cubesReferencedBy(member: AnyMember): string[] {
  if (member.kind !== 'measure') return cubesIn([member.sql]);
  if (member.type === 'formula') return [];
  const { sql, filters, timeDimension, window } = member;
  const dimensions = [timeDimension ?? [], window?.kind === 'snapshot' ? window.by : []].flat();
  return [...cubesIn([sql ?? [], filters].flat()), ...dimensions.map(({ cube }) => cube)];
}

const dependencies = new WeakMap<Cube, readonly string[]>();

/** The cubes that a cube's members, access rules and rollups refer to. */
function dependenciesOf(model: Model, cube: Cube): readonly string[] {
  const known = dependencies.get(cube);
  if (known) return known;
  const rollups = listRollupTables(model).filter(({ cube: centre }) => centre === cube.name);
  const inRollups = rollups.flatMap(({ rollup }) => [...rollup.dimensions, rollup.time?.dimension ?? []].flat());
  const found = new Set([
    ...Object.values(cube.members).flatMap(cubesReferencedBy),
    ...[...placesOfRules(model, cube.access), ...inRollups].map((each) => each.cube),
  ]);
  dependencies.set(cube, [...found]);
  return [...found];
}

/** Adds to `named` the cubes that they depend on, and those on the paths between any two, until nothing is left to add. */
function withRelatedCubes(model: Model, named: readonly string[], views: readonly View[] = []): string[] {
  const viewPaths = views.flatMap(({ paths }) => paths);
  const cubes = new Set(named);
  const visited: string[] = [];
  for (const cube of cubes) {
    const paths = visited.flatMap((other) => [
      getJoinGraph(model).paths(other, cube),
      getJoinGraph(model).paths(cube, other),
    ]);
    const related = [
      ...dependenciesOf(model, getCube(model, cube)),
      ...paths.flat(2).map(({ to }) => to),
      ...viewPaths.flatMap((path) => path.slice(0, path.lastIndexOf(cube) + 1)),
    ];
    for (const name of related) cubes.add(name);
    visited.push(cube);
  }
  return visited;
}

/** The places of everything that a query names, with each metric taken apart into its inputs. */
function placesNamedBy(model: Model, query: ResolvedQuery): CubeLocation[] {
  const metrics = [...query.metrics, ...flattenClauses(query.metricFilters).map(({ metric }) => metric)];
  const axes = [...query.groupings, ...flattenClauses(query.filters).map(({ axis }) => axis)];
  const inputs = metrics.flatMap((metric) => listInputs(model, metric));
  const times = inputs.flatMap(({ time }) => (time ? { cube: time.cube, view: null } : []));
  return [...inputs, ...times, ...axes.flatMap(({ field }) => field ?? []), ...query.segments];
}

/** The cubes that planning these queries may read, for this caller. */
export function findCubesToRead({ model, access }: VisibleModel, queries: readonly ResolvedQuery[]): string[] {
  const named = queries.flatMap((query) => placesNamedBy(model, query));
  const ruled = [
    ...access.rowRules().flatMap(([name]) => indexMembers(model).get(name) ?? []),
    ...named.flatMap(({ view }) => (view ? placesOfRules(model, view.access) : [])),
  ];
  const places = [...named, ...ruled];
  const views = new Set(places.flatMap(({ view }) => view ?? []));
  const cubes = places.map(({ cube }) => cube);
  return withRelatedCubes(model, cubes, [...views]);
}

/** The cubes that building a rollup may read. */
export function findCubesOfRollup(model: Model, { cube: centre }: RollupTable): string[] {
  return withRelatedCubes(model, [centre]);
}
