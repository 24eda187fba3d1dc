// Cubes as they are declared, with `extends` applied and nothing else resolved.
import { suggestSpelling } from '../yaml/spelling.ts';
import type { YamlValue } from '../yaml/value.ts';
import { indexByName, type NamedDeclaration, readDeclarations, readPublicFlag } from './declarations.ts';
import { type MetaEntries, readMeta, withDefaults } from './meta.ts';
import { createResolver, type MemoizedResolver } from './resolver.ts';
import type { CubeKey, DimensionKey, HierarchyKey, JoinKey, MeasureKey, RollupKey, SegmentKey } from './schemas.ts';
import {
  DIMENSION_SCHEMA,
  HIERARCHY_SCHEMA,
  JOIN_SCHEMA,
  MEASURE_SCHEMA,
  ROLLUP_SCHEMA,
  SEGMENT_SCHEMA,
} from './schemas.ts';

interface MemberDeclaration<Kind, K extends string> extends NamedDeclaration<K> {
  readonly kind: Kind;
  readonly cube: string;
}

export type DimensionDraft = MemberDeclaration<'dimension', DimensionKey>;
export type SegmentDraft = MemberDeclaration<'segment', SegmentKey>;
export type MeasureDraft = MemberDeclaration<'measure', MeasureKey>;
export type HierarchyDraft = MemberDeclaration<'hierarchy', HierarchyKey>;
export type MemberDraft = DimensionDraft | SegmentDraft | MeasureDraft | HierarchyDraft;

export interface CubeDraft extends NamedDeclaration<CubeKey> {
  readonly public: boolean;
  readonly meta: MetaEntries;
  readonly members: ReadonlyMap<string, MemberDraft>;
  readonly joins: ReadonlyMap<string, NamedDeclaration<JoinKey>>;
  readonly rollups: ReadonlyMap<string, NamedDeclaration<RollupKey>>;
  /** Each `access_policy` that holds for it, its ancestors' first. */
  readonly policies: readonly YamlValue[];
  /** True when its parent is unknown, so that it may have members that are not here. */
  readonly isPartial: boolean;
}

export const fullName = ({ cube, name }: { cube: string; name: string }): string => `${cube}.${name}`;

/** Outside SQL, Cube takes a reference with or without its braces. */
export function readReference(value: YamlValue | undefined): string | undefined {
  return value
    ?.text()
    ?.trim()
    .replace(/^\{\s*(.*?)\s*\}$/, '$1');
}

function readOwnDraft(declared: NamedDeclaration<CubeKey>): CubeDraft {
  const { name: cube, keys } = declared;
  const members: MemberDraft[] = [
    ...readDeclarations(keys.dimensions, DIMENSION_SCHEMA).map((each) => ({
      ...each,
      cube,
      kind: 'dimension' as const,
    })),
    ...readDeclarations(keys.measures, MEASURE_SCHEMA).map((each) => ({ ...each, cube, kind: 'measure' as const })),
    ...readDeclarations(keys.segments, SEGMENT_SCHEMA).map((each) => ({ ...each, cube, kind: 'segment' as const })),
    ...readDeclarations(keys.hierarchies, HIERARCHY_SCHEMA).map((each) => ({
      ...each,
      cube,
      kind: 'hierarchy' as const,
    })),
  ];
  return {
    ...declared,
    public: readPublicFlag(keys) ?? true,
    meta: readMeta(keys.meta, 'cube'),
    members: indexByName(members),
    joins: indexByName(
      readDeclarations(keys.joins, JOIN_SCHEMA),
      ' To join a table twice, make a second cube with extends.',
    ),
    rollups: indexByName(readDeclarations(keys.pre_aggregations, ROLLUP_SCHEMA)),
    policies: keys.access_policy ? [keys.access_policy] : [],
    isPartial: false,
  };
}

function applyExtends(parent: CubeDraft, child: CubeDraft): CubeDraft {
  const hasSource = child.keys.sql !== undefined || child.keys.sql_table !== undefined;
  const { sql, sql_table } = hasSource ? child.keys : parent.keys;
  // That the parent's table is shared says nothing about another table.
  const { tenant_column, shared } =
    hasSource || child.meta.tenant_column || child.meta.shared ? child.meta : parent.meta;
  const inherited = [...parent.members].map(([name, member]) => [name, { ...member, cube: child.name }] as const);
  return {
    ...child,
    keys: { ...parent.keys, ...child.keys, sql, sql_table },
    public: readPublicFlag(child.keys) ?? parent.public,
    meta: { ...withDefaults(child.meta, parent.meta), tenant_column, shared },
    members: new Map([...inherited, ...child.members]),
    // `managers` extends `employees`, which joins `managers`.
    joins: new Map([...[...parent.joins].filter(([to]) => to !== child.name), ...child.joins]),
    rollups: new Map([...parent.rollups, ...child.rollups]),
    policies: [...parent.policies, ...child.policies],
    isPartial: parent.isPartial,
  };
}

/** `isWhole` is false when a file could not be read, and a name that is missing may be in it. */
export function draftCubes(declared: readonly NamedDeclaration<CubeKey>[], isWhole: boolean): Map<string, CubeDraft> {
  const own = new Map(declared.map((cube) => [cube.name, readOwnDraft(cube)]));
  const resolve: MemoizedResolver<CubeDraft, CubeDraft> = createResolver(
    ({ name }) => name,
    (cube) => {
      const at = cube.keys.extends;
      if (!at) return cube;
      const name = readReference(at);
      const named = name === undefined ? undefined : own.get(name);
      if (name !== undefined && !named && isWhole)
        at.error(`There is no cube ${name}.${suggestSpelling(name, own.keys())}`);
      const parent = named && resolve(named, at);
      return parent ? applyExtends(parent, cube) : { ...cube, isPartial: true };
    },
  );
  return new Map([...own].map(([name, cube]) => [name, resolve(cube, cube.at) ?? cube]));
}
