// A policy version never changes, but the names in it may. Each version stores the name history under which it was
// saved, and is translated into the deployed names as it is loaded. So a policy and the records that it governs change
// names together, in whichever function reads them.
import { isDeepStrictEqual } from 'node:util';
import { getOwn, mapValues, pickBy } from '../base/json.ts';
import {
  followKeys,
  followName,
  followNames,
  type NameChange,
  type NameHistory,
  reverseChange,
} from './name-changes.ts';
import type { Policy, Profile, RowValues, SchemaEntry } from './policy.ts';

type RecordRule = Readonly<Record<string, RowValues>>;

/** Lists the changes that lead from one history's names to another's. After a rollback, they lead backwards. */
function listChangesBetween(from: readonly NameChange[], to: readonly NameChange[]): NameChange[] {
  const firstDifference = from.findIndex((change, index) => !isDeepStrictEqual(change, to[index]));
  const shared = firstDifference === -1 ? from.length : firstDifference;
  return [...from.slice(shared).toReversed().map(reverseChange), ...to.slice(shared)];
}

function translateEntry({ fields, writable, associations }: SchemaEntry, change: NameChange): SchemaEntry {
  return {
    fields: followNames(fields, change),
    ...(writable && { writable: followNames(writable, change) }),
    associations: followKeys(associations, change),
  };
}

/** Removing a rule would open records. So a rule whose field is gone stays, and allows no value. */
function translateRule(rule: RecordRule, change: NameChange): RecordRule {
  const orphaned = pickBy(rule, (field) => followName(field, change) === undefined);
  return { ...followKeys(rule, change), ...mapValues(orphaned, () => []) };
}

function translateSections<T extends Profile>(sections: T, resource: string, change: NameChange): T {
  const { schemas, record_access } = sections;
  const entry = getOwn(schemas, resource);
  const rule = getOwn(record_access, resource);
  return {
    ...sections,
    ...(entry && { schemas: { ...schemas, [resource]: translateEntry(entry, change) } }),
    ...(rule && { record_access: { ...record_access, [resource]: translateRule(rule, change) } }),
  };
}

/** Returns the policy that allows, under the `deployed` names, just what `policy` allowed under the `saved` ones. */
export function translatePolicy(policy: Policy, saved: NameHistory, deployed: NameHistory): Policy {
  let translated = policy;
  for (const resource of Object.keys({ ...saved, ...deployed })) {
    for (const change of listChangesBetween(getOwn(saved, resource) ?? [], getOwn(deployed, resource) ?? [])) {
      translated = {
        ...translateSections(translated, resource, change),
        profiles: mapValues(translated.profiles, (profile) => translateSections(profile, resource, change)),
      };
    }
  }
  return translated;
}
