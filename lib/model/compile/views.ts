import { getOwn } from '../../../lambdas/base/json.ts';
import type { Cube, Hierarchy, View } from '../../../lambdas/compiler/model/model.ts';
import { suggestSpelling } from '../yaml/spelling.ts';
import type { YamlValue } from '../yaml/value.ts';
import { compileAccessRules } from './access.ts';
import { compileHierarchy } from './cubes.ts';
import { allDefined, indexByName, type NamedDeclaration, readLabels, readPublicFlag } from './declarations.ts';
import { fullName, type MemberDraft, readReference } from './drafts.ts';
import { readMeta } from './meta.ts';
import type { NameResolver } from './names.ts';
import { createResolver, type MemoizedResolver } from './resolver.ts';
import type { FindDimension } from './row-filters.ts';
import type { ViewKey } from './schemas.ts';
import { type IncludedMember, readViewEntry } from './view-entries.ts';
import { toMemberRef } from './windows.ts';

type ViewDraft = NamedDeclaration<ViewKey>;
type Cubes = Readonly<Record<string, Cube>>;

/** Keeps the levels that the view includes, under the view's names for them. */
function compileViewHierarchies(names: NameResolver, view: string, included: readonly IncludedMember[]): Hierarchy[] {
  return included.flatMap((inclusion) => {
    if (inclusion.draft.kind !== 'hierarchy') return [];
    const hierarchy = compileHierarchy(names, inclusion.draft);
    const levels = hierarchy.levels.flatMap((level) => {
      const copies = included.filter(({ draft }) => fullName(draft) === level);
      const member =
        copies.find(({ path }) => inclusion.path.every((cube, index) => path[index] === cube)) ?? copies[0];
      return member ? `${view}.${member.name}` : [];
    });
    const { name, title, description } = readLabels(inclusion);
    if (levels.length === 0) return [];
    return { name, title: title ?? hierarchy.title, description: description ?? hierarchy.description, levels };
  });
}

/** A view's rule names one of the view's members, or any `cube.dimension` that its joins reach. */
function createDimensionFinder(
  names: NameResolver,
  cubes: Cubes,
  view: string,
  members: readonly IncludedMember[],
  isPartial: boolean,
): FindDimension {
  function find(yaml: YamlValue): { name: string; draft: MemberDraft } | undefined {
    const name = readReference(yaml)?.replace(new RegExp(`^(CUBE|${view})\\.`), '');
    if (name === undefined) return undefined;
    const member = members.find((candidate) => candidate.name === name);
    if (member) return { name: `${view}.${name}`, draft: member.draft };
    if (!name.includes('.')) {
      const memberNames = members.map((candidate) => candidate.name);
      const advice = suggestSpelling(name, memberNames) || ' For one that it does not include, write cube.dimension.';
      return isPartial ? undefined : yaml.error(`${view} has no member ${name}.${advice}`);
    }
    const draft = names.findMember(name.split('.', 1).join(), name.split('.'), yaml);
    const root = members[0]?.path[0];
    if (draft && root) names.checkReachable(root, draft.cube, yaml);
    return draft && { name: fullName(draft), draft };
  }

  return (yaml) => {
    const found = find(yaml);
    if (!found) return undefined;
    const { name, draft } = found;
    if (draft.kind !== 'dimension') return yaml.error(`${name} is a ${draft.kind}, where member needs a dimension.`);
    const dimension = getOwn(getOwn(cubes, draft.cube)?.members, draft.name);
    return dimension?.kind === 'dimension' ? { name, type: dimension.type } : undefined;
  };
}

/** `lineage` lists the views that this one extends, starting with the most distant, and ends with the view itself. */
function compileView(names: NameResolver, cubes: Cubes, view: ViewDraft, lineage: readonly ViewDraft[]): View {
  readMeta(view.keys.meta, 'view');
  if (!view.keys.cubes && !view.keys.extends) view.yaml.error('cubes is missing: a view needs it.');
  const maybeEntries = lineage
    .flatMap(({ keys }) => keys.cubes?.items() ?? [])
    .map((entry) => readViewEntry(names, entry));
  const entries = maybeEntries.filter((entry) => entry !== undefined);
  const isPartial = !allDefined(maybeEntries) || (lineage[0] ?? view).keys.extends !== undefined;
  const allIncluded = entries.flatMap((entry) => entry.included);
  const included = [...indexByName(allIncluded, ' Set prefix: true, give it an alias, or exclude it.').values()];
  const members = included.filter(({ draft }) => draft.kind !== 'hierarchy');
  return {
    ...readLabels(view),
    public: lineage.map(({ keys }) => readPublicFlag(keys)).findLast((flag) => flag !== undefined) ?? true,
    paths: entries.map(({ path }) => path),
    members: Object.fromEntries(
      members.map((member) => [
        member.name,
        { ...readLabels(member), member: toMemberRef(member.draft), path: member.path },
      ]),
    ),
    hierarchies: compileViewHierarchies(names, view.name, included),
    access: compileAccessRules(
      lineage.flatMap(({ keys }) => keys.access_policy ?? []),
      {
        name: view.name,
        members: members.map(({ name }) => name),
        hierarchies: included.filter((member) => !members.includes(member)).map(({ name }) => name),
        isPartial,
        findDimension: createDimensionFinder(names, cubes, view.name, members, isPartial),
      },
    ),
  };
}

export function compileViews(names: NameResolver, cubes: Cubes, declared: readonly ViewDraft[]): Record<string, View> {
  const resolveLineage: MemoizedResolver<ViewDraft, ViewDraft[]> = createResolver(
    ({ name }) => name,
    (view) => {
      const yaml = view.keys.extends;
      const name = readReference(yaml);
      if (!yaml || name === undefined) return [view];
      const parent = declared.find((candidate) => candidate.name === name);
      if (!parent && names.allFilesRead) {
        const viewNames = declared.map((candidate) => candidate.name);
        yaml.error(`There is no view ${name}.${suggestSpelling(name, viewNames)}`);
      }
      const ancestors = parent && resolveLineage(parent, yaml);
      return [...(ancestors ?? []), view];
    },
  );
  return Object.fromEntries(
    declared.map((view) => [view.name, compileView(names, cubes, view, resolveLineage(view, view.yaml) ?? [view])]),
  );
}
