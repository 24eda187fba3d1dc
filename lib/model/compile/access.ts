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
  /** A rule may name these, to no effect: a hierarchy shows the levels that the caller may see. */
  readonly hierarchies: readonly string[];
  /** True when a problem has been reported that may have cost it members. */
  readonly isPartial: boolean;
  readonly findDimension: FindDimension;
}

function readConditions(entry: YamlValue): AccessRule['conditions'] {
  const at = readKeys(entry, { what: 'a condition', keys: ['if'], required: ['if'] }).if;
  return (readReference(at)?.split(/ and |&&/) ?? []).flatMap((term) => {
    const bare = term.replace(/^\s*(not |!)/, '');
    const attribute = parseAttributeReference(bare);
    if (attribute) return { attribute, negated: bare !== term };
    at?.error('This condition is not supported. Write "{ securityContext.name }", or several with not and and.');
    return [];
  });
}

function readMemberList(
  list: YamlValue,
  { name: owner, members, hierarchies, isPartial }: PolicyOwner,
): readonly string[] {
  return list.items().flatMap((item) => {
    const name = readReference(item)?.replace(new RegExp(`^(CUBE|${owner})\\.`), '');
    if (name === '*') return members;
    if (name === undefined || members.includes(name)) return name ?? [];
    if (!isPartial && !hierarchies.includes(name))
      item.error(`${owner} has no member ${name}.${suggestSpelling(name, members)}`);
    return [];
  });
}

function readMemberLevel(at: YamlValue | undefined, guarded: PolicyOwner): readonly string[] {
  const { includes, excludes } = readKeys(at, { what: 'member_level', keys: ['includes', 'excludes'] });
  if (!includes && !excludes) at?.error('member_level needs includes or excludes.');
  const included = includes ? readMemberList(includes, guarded) : guarded.members;
  const excluded = excludes ? readMemberList(excludes, guarded) : [];
  return guarded.members.filter((name) => included.includes(name) && !excluded.includes(name));
}

function readAccessRule(at: YamlValue, guarded: PolicyOwner): AccessRule {
  const keys = readKeys(at, {
    what: 'an access rule',
    keys: ['group', 'groups', 'conditions', 'member_level', 'row_level'],
    refused: {
      role: 'Write group, which names a profile.',
      member_masking: 'Close the members with member_level.',
    },
  });
  const groups = [keys.group, keys.groups].flatMap((value) => value?.texts() ?? []);
  if (groups.length === 0) at.error('An access rule needs group or groups. "*" is anyone.');
  return {
    groups,
    conditions: (keys.conditions?.items() ?? []).flatMap(readConditions),
    members: readMemberLevel(keys.member_level, guarded),
    rows: keys.row_level ? readRowLevel(keys.row_level, guarded.findDimension) : null,
  };
}

export function compileAccessRules(policies: readonly YamlValue[], guarded: PolicyOwner): AccessRule[] | null {
  if (policies.length === 0) return null;
  return policies.flatMap((policy) => {
    const entries = policy.items();
    if (entries.length === 0 && policy.shape === 'list')
      policy.error('access_policy is empty. Give it a rule, or remove it.');
    return entries.map((entry) => readAccessRule(entry, guarded));
  });
}
