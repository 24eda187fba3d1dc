import { describePath, type JoinedCubes, JoinGraph, type JoinPath } from '../../../lambdas/compiler/model/joins.ts';
import type { Join } from '../../../lambdas/compiler/model/model.ts';
import { NULL } from '../../../lambdas/compiler/sql/build.ts';
import { suggestSpelling } from '../yaml/spelling.ts';
import type { YamlValue } from '../yaml/value.ts';
import { type CubeDraft, type DimensionDraft, fullName, type MemberDraft, readReference } from './drafts.ts';

export const OWN_CUBE_ALIASES: readonly string[] = ['CUBE', 'TABLE'];

const RELATIONSHIPS: Readonly<Record<string, Join['relationship']>> = {
  many_to_one: 'many_to_one',
  one_to_many: 'one_to_many',
  one_to_one: 'one_to_one',
  belongs_to: 'many_to_one',
  has_many: 'one_to_many',
  has_one: 'one_to_one',
};

type DraftOf<K> = Extract<MemberDraft, { kind: K }>;

export const isOfKind = <K extends MemberDraft['kind']>(
  member: MemberDraft,
  kinds: readonly K[],
): member is DraftOf<K> => kinds.some((kind) => kind === member.kind);

export const isTimeDimension = (member: MemberDraft): boolean =>
  member.kind === 'dimension' && member.keys.type?.is('time') === true;

/** Finds what a reference means and how the joins reach it, and reports where either fails. */
export class NameResolver {
  /** The joins without their conditions, which may themselves refer to members. */
  readonly graph: JoinedCubes;
  readonly #joins: JoinGraph;

  constructor(
    readonly cubes: ReadonlyMap<string, CubeDraft>,
    /** False when a file could not be read. What is missing may then be in it, and is not reported. */
    readonly isWhole: boolean,
  ) {
    const joinsOf = (cube: CubeDraft): Join[] =>
      [...cube.joins.values()].flatMap(({ name: to, at, keys }) => {
        const relationship = RELATIONSHIPS[keys.relationship?.oneOf(Object.keys(RELATIONSHIPS)) ?? ''] ?? 'one_to_one';
        if (to === cube.name)
          return at.error('A cube cannot join itself. Make a second cube with extends, and join that.') ?? [];
        return this.findCube(to, at) ? { to, relationship, on: NULL } : [];
      });
    this.graph = Object.fromEntries([...cubes].map(([name, cube]) => [name, { name, joins: joinsOf(cube) }]));
    this.#joins = new JoinGraph(this.graph);
  }

  findCube(name: string, at: YamlValue): CubeDraft | undefined {
    const cube = this.cubes.get(name);
    if (!cube && this.isWhole) at.error(`There is no cube ${name}.${suggestSpelling(name, this.cubes.keys())}`);
    return cube;
  }

  /** `parts` are `member`, `CUBE.member`, `cube.member`, or a member after the path of joins to it. */
  findMember(from: string, parts: readonly string[], at: YamlValue): MemberDraft | undefined {
    const path = parts.slice(0, -1).map((part) => (OWN_CUBE_ALIASES.includes(part) ? from : part));
    const cube = this.findCube(path.at(-1) ?? from, at);
    if (!cube) return undefined;
    if (path.length > 1) {
      const written = (path[0] === from ? path : [from, ...path]).join('.');
      if (String(this.findPaths(from, cube.name).map((each) => describePath(from, each))) !== written) {
        return at.error(
          `${written} is not the path that queries take to ${cube.name}. Only a view can choose another.`,
        );
      }
    }
    const name = parts.at(-1) ?? '';
    const member = cube.members.get(name);
    if (!member && !cube.isPartial)
      at.error(`${cube.name} has no member ${name}.${suggestSpelling(name, cube.members.keys())}`);
    return member;
  }

  /** The member that a value outside SQL names. */
  readMemberReference<K extends MemberDraft['kind']>(
    from: string,
    at: YamlValue,
    ...kinds: K[]
  ): DraftOf<K> | undefined {
    const parts = readReference(at)?.split('.');
    const member = parts && this.findMember(from, parts, at);
    if (!member || isOfKind(member, kinds)) return member;
    return at.error(`${fullName(member)} is a ${member.kind}, where ${at.key} needs a ${kinds.join(' or ')}.`);
  }

  readTimeReference(from: string, at: YamlValue): DimensionDraft | undefined {
    const dimension = this.readMemberReference(from, at, 'dimension');
    return !dimension || isTimeDimension(dimension)
      ? dimension
      : at.error(`${fullName(dimension)} is not of type time.`);
  }

  areJoined(from: string, to: string): boolean {
    return this.#joins.hop(from, to) !== undefined;
  }

  /** None, one, or two that tie. */
  findPaths(from: string, to: string): readonly JoinPath[] {
    return this.#joins.paths(from, to);
  }

  checkReachable(from: string, to: string, at: YamlValue): void {
    if (this.isWhole && this.findPaths(from, to).length === 0) at.error(`No joins lead from ${from} to ${to}.`);
  }

  /** For what needs a single value for each row of `from`. */
  checkReachableToOne(from: string, to: string, at: YamlValue): void {
    this.checkReachable(from, to, at);
    const fanning = this.findPaths(from, to).find((path) => path.some(({ toMany }) => toMany));
    if (!fanning) return;
    const path = describePath(from, fanning);
    at.error(`A row of ${from} meets many of ${to} (by ${path}), and ${at.key} needs one value for each row.`);
  }
}
