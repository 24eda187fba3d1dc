import type { Access } from '../../access/access.ts';
import type { Caller } from '../../access/caller.ts';
import type { MemberAttributes } from '../../access/items.ts';
import { ApiError } from '../../base/errors.ts';
import { sha256 } from '../../base/ids.ts';
import { getOwn } from '../../base/json.ts';
import { getCube, indexMembers, isKind, type NamedMember } from './members.ts';
import { type AccessRule, type AnyMember, type Model, TIERS } from './model.ts';

type Kind = AnyMember['kind'];
type FieldOf<K extends Kind> = NamedMember<Extract<AnyMember, { kind: K }>>;

/** A view's copy of a member does not make the member's bare name ambiguous. The name means the cube's own. */
function withoutCopies<F extends NamedMember>(fields: F[]): F[] {
  const original = fields.find(({ view }) => view === null);
  return original && fields.every(({ member }) => member === original.member) ? [original] : fields;
}

/** A model as one caller may see it. Whatever the policy or the model's own rules do not open does not exist here. */
export class VisibleModel {
  readonly attributes: MemberAttributes;
  readonly #groups: readonly (string | null)[];
  #rowsDigest?: string;

  constructor(
    readonly model: Model,
    readonly access: Access,
    private readonly caller: Caller,
  ) {
    this.attributes = caller.member.attributes;
    // A key's own profile is chosen by its holder, so it can only narrow access and is not a group.
    // The member's role is a group for a session or a token, but a key does not get its owner's role.
    this.#groups = ['*', caller.member.profile, caller.credential.kind === 'key' ? null : caller.member.role];
  }

  /** The entries of an `access_policy` that apply to this caller. */
  matchingRules(rules: readonly AccessRule[]): AccessRule[] {
    const isSet = (attribute: string): boolean => [getOwn(this.attributes, attribute)].flat().some(Boolean);
    return rules.filter(
      ({ groups, conditions }) =>
        groups.some((group) => this.#groups.includes(group)) &&
        conditions.every(({ attribute, negated }) => isSet(attribute) !== negated),
    );
  }

  visible<K extends Kind>(kind: K): FieldOf<K>[] {
    return [...indexMembers(this.model).values()]
      .filter((field) => isKind(field, kind))
      .filter((field) => this.sees(field));
  }

  sees(field: NamedMember): boolean {
    return this.#isOpen(field) && this.#lacking(field) === undefined;
  }

  /** What a full or bare name can mean: nothing, one field, or for a bare name several. */
  find<K extends Kind>(kind: K, name: string): FieldOf<K>[] {
    const fields = indexMembers(this.model);
    const called = name.includes('.')
      ? [fields.get(name) ?? []].flat()
      : [...fields.values()].filter(({ bare }) => bare === name);
    const open = called.filter((field) => isKind(field, kind)).filter((field) => this.#isOpen(field));
    const usable = open.filter((field) => this.#lacking(field) === undefined);
    const [locked] = open;
    if (usable.length > 0 || !locked) return withoutCopies(usable);
    const capability = this.#lacking(locked);
    throw new ApiError('FORBIDDEN_CAPABILITY', `${locked.name} needs the capability ${capability}.`, { capability });
  }

  /** Changes whenever what this caller may see does. */
  digest(): string {
    const names = [...indexMembers(this.model).values()].filter((field) => this.sees(field)).map(({ name }) => name);
    return sha256(JSON.stringify([names, this.rowsDigest()]));
  }

  /** Changes whenever the rows behind this caller's numbers may have. */
  rowsDigest(): string {
    const { id, external_id, timezone } = this.caller.organization;
    const rules = [this.access.rowRules(), this.#groups, this.attributes];
    this.#rowsDigest ??= sha256(JSON.stringify([this.model.version, id, external_id, timezone, rules]));
    return this.#rowsDigest;
  }

  #isOpen(field: NamedMember): boolean {
    const { member, name, bare, view } = field;
    if (!field.public) return false;
    if (member.kind === 'measure') {
      if (!this.access.allowsMetric(name)) return false;
      if (TIERS.indexOf(member.tier) < TIERS.indexOf(this.access.policy.min_tier ?? 'bronze')) return false;
    } else if (!this.access.allowsDimension(name)) return false;
    // A view's rules for members take the place of its cubes'.
    const rules = (view ?? getCube(this.model, field.cube)).access;
    return rules === null || this.matchingRules(rules).some(({ members }) => members.includes(bare));
  }

  #lacking({ member }: NamedMember): string | undefined {
    return member.capabilities.find((capability) => !this.caller.scopes.includes(capability));
  }
}
