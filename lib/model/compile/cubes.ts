import type { AnyMember, Cube, Hierarchy, Join, RowExpr } from '../../../lambdas/compiler/model/model.ts';
import { accessOf } from './access.ts';
import { described, isPublic } from './declared.ts';
import { type CubeDraft, fullName, type HierarchyDraft } from './drafts.ts';
import { Measures } from './measures.ts';
import { capabilitiesIn, readMeta } from './meta.ts';
import type { Names } from './names.ts';
import { rollupsOf } from './rollups.ts';
import type { FindDimension } from './row-filters.ts';
import { cubesIn, Rows } from './rows.ts';
import { sourceResolver } from './sources.ts';

/** Stands in a cube whose source has a problem, so that the rest of it is still checked. */
const NO_SOURCE: Cube['source'] = { kind: 'select', items: [] };

function joinsOf(names: Names, rows: Rows, cube: CubeDraft): Join[] {
  return (names.graph[cube.name]?.joins ?? []).flatMap((join) => {
    const at = cube.joins.get(join.to)?.keys.sql;
    const on = at && rows.read(cube.name, at)?.sql;
    if (!on) return [];
    if (String(cubesIn(on).sort()) !== String([cube.name, join.to].sort())) {
      at.error(`The join must use columns of both {CUBE} and {${join.to}}, and of no other cube.`);
    }
    return { ...join, on };
  });
}

function primaryKeyOf(rows: Rows, cube: CubeDraft): RowExpr[] {
  return [...cube.members.values()].flatMap((draft) => {
    if (draft.kind !== 'dimension' || !draft.keys.primary_key?.is(true)) return [];
    const sql = rows.member(draft, draft.at)?.sql;
    if (sql && String(cubesIn(sql)) !== cube.name)
      draft.at.error("A primary key must use its own cube's columns, and no others.");
    return sql ?? [];
  });
}

export function hierarchyOf(names: Names, draft: HierarchyDraft): Hierarchy {
  readMeta(draft.keys.meta, 'hierarchy');
  const levels = (draft.keys.levels?.items() ?? []).flatMap((item) => {
    const level = names.named(draft.cube, item, 'dimension');
    if (level) names.checkReach(draft.cube, level.cube, item);
    return level ? fullName(level) : [];
  });
  return { ...described(draft), levels };
}

function dimensionFinder(names: Names, rows: Rows, cube: string): FindDimension {
  return (at) => {
    const draft = names.named(cube, at, 'dimension');
    const dimension = draft && rows.member(draft, at);
    if (dimension?.kind !== 'dimension') return undefined;
    for (const other of new Set([dimension.cube, ...cubesIn(dimension.sql)])) names.checkReachOne(cube, other, at);
    return { name: fullName(dimension), type: dimension.type };
  };
}

export function compileCubes(names: Names): Record<string, Cube> {
  const sourceOf = sourceResolver(names);
  const rows = new Rows(names);
  const measures = new Measures(names, rows);

  function cubeOf(cube: CubeDraft): Cube {
    // Read for its problems, which would otherwise show only once a measure used the default.
    capabilitiesIn(cube.meta);
    const drafts = [...cube.members.values()];
    const members = drafts.flatMap((draft): AnyMember | AnyMember[] => {
      if (draft.kind === 'hierarchy') return [];
      if (draft.kind !== 'measure') return rows.member(draft, draft.at) ?? [];
      const compiled = measures.compile(draft, draft.at);
      return compiled ? [compiled.measure, ...compiled.parts] : [];
    });
    const hierarchies = drafts.filter((draft) => draft.kind === 'hierarchy');
    return {
      ...described(cube),
      source: sourceOf(cube, cube.at) ?? NO_SOURCE,
      primaryKey: primaryKeyOf(rows, cube),
      joins: joinsOf(names, rows, cube),
      members: Object.fromEntries(members.map((member) => [member.name, member])),
      hierarchies: hierarchies.flatMap((draft) => {
        const hierarchy = hierarchyOf(names, draft);
        return (isPublic(draft.keys) ?? true) && cube.public ? hierarchy : [];
      }),
      access: accessOf(cube.policies, {
        name: cube.name,
        members: drafts.filter(({ kind }) => kind !== 'hierarchy').map(({ name }) => name),
        hierarchies: hierarchies.map(({ name }) => name),
        isPartial: cube.isPartial,
        findDimension: dimensionFinder(names, rows, cube.name),
      }),
      rollups: rollupsOf(names, cube),
    };
  }

  return Object.fromEntries([...names.cubes].map(([name, cube]) => [name, cubeOf(cube)]));
}
