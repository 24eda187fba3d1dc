// Compiles the `access_policy` of a cube or a view.
import type { AccessRule } from '../../../lambdas/compiler/model/model.ts';
import { readKeys } from '../yaml/keys.ts';
import { suggestSpelling } from '../yaml/spelling.ts';
import type { YamlValue } from '../yaml/value.ts';
import { readReference } from './drafts.ts';
import { type FindDimension, parseAttributeReference, readRowLevel } from './row-filters.ts';

/** The cube or view that a policy is on. */
export interface PolicyOwner {
  readonly name: string;
  readonly members: readonly string[];
  /**
   * A rule may name a hierarchy, but that has no effect. A hierarchy always shows the levels that the caller may see.
   */
  readonly hierarchies: readonly string[];
  /** Whether members may be missing because of a problem that has been reported already. */
  readonly isPartial: boolean;
  readonly findDimension: FindDimension;
}

function readConditions(entry: YamlValue): AccessRule['conditions'] {
  const yaml = readKeys(entry, { label: 'a condition', keys: ['if'], required: ['if'] }).if;
  return (readReference(yaml)?.split(/ and |&&/) ?? []).flatMap((term) => {
    const withoutNegation = term.replace(/^\s*(not |!)/, '');
    const attribute = parseAttributeReference(withoutNegation);
    if (attribute) return { attribute, negated: withoutNegation !== term };
    yaml?.error('This condition is not supported. Write "{ securityContext.name }", or several with not and and.');
    return [];
  });
}

function readMemberList(
  list: YamlValue,
  { name: ownerName, members, hierarchies, isPartial }: PolicyOwner,
): readonly string[] {
  return list.items().flatMap((item) => {
    const name = readReference(item)?.replace(new RegExp(`^(CUBE|${ownerName})\\.`), '');
    if (name === '*') return members;
    if (name === undefined) return [];
    if (members.includes(name)) return [name];
    if (!isPartial && !hierarchies.includes(name)) {
      item.error(`${ownerName} has no member ${name}.${suggestSpelling(name, members)}`);
    }
    return [];
  });
}

function readMemberLevel(yaml: YamlValue | undefined, owner: PolicyOwner): readonly string[] {
  const { includes, excludes } = readKeys(yaml, { label: 'member_level', keys: ['includes', 'excludes'] });
  if (!includes && !excludes) yaml?.error('member_level needs includes or excludes.');
  const included = includes ? readMemberList(includes, owner) : owner.members;
  const excluded = excludes ? readMemberList(excludes, owner) : [];
  return owner.members.filter((name) => included.includes(name) && !excluded.includes(name));
}

function readAccessRule(yaml: YamlValue, owner: PolicyOwner): AccessRule {
  const keys = readKeys(yaml, {
    label: 'an access rule',
    keys: ['group', 'groups', 'conditions', 'member_level', 'row_level'],
    refused: {
      role: 'Write group, which names a profile.',
      member_masking: 'Close the members with member_level.',
    },
  });
  const groups = [keys.group, keys.groups].flatMap((value) => value?.texts() ?? []);
  if (groups.length === 0) yaml.error('An access rule needs group or groups. "*" is anyone.');
  return {
    groups,
    conditions: (keys.conditions?.items() ?? []).flatMap(readConditions),
    members: readMemberLevel(keys.member_level, owner),
    rows: keys.row_level ? readRowLevel(keys.row_level, owner.findDimension) : null,
  };
}

/** Returns null if there is no `access_policy`, which leaves the cube or view unrestricted. */
export function compileAccessRules(policies: readonly YamlValue[], owner: PolicyOwner): AccessRule[] | null {
  if (policies.length === 0) return null;
  return policies.flatMap((policy) => {
    const entries = policy.items();
    if (entries.length === 0 && policy.shape === 'list') {
      policy.error('access_policy is empty. Give it a rule, or remove it.');
    }
    return entries.map((entry) => readAccessRule(entry, owner));
  });
}
