import type { Catalog } from '../api/catalog.ts';
import type { Policy } from '../api/policy.ts';
import { getOwn } from './edits.ts';

const NAME = /^[\p{L}\p{N}][\p{L}\p{N}_. -]{0,63}$/u;

export function checkProfileName(name: string, policy: Policy, catalog: Catalog): string | undefined {
  if (!NAME.test(name)) return 'Use up to 64 letters, digits, spaces or _ . -';
  if (catalog.roles.includes(name)) return 'That is the name of a role.';
  return getOwn(policy.profiles, name) && 'There is a profile of that name.';
}

/**
 * Makes a name like `wanted` that is neither in the policy nor still assigned to anyone. Reusing the name of a deleted
 * profile would revive the keys that still have it.
 */
export function findFreeProfileName(
  wanted: string,
  policy: Policy,
  catalog: Catalog,
  namesInUse: readonly (string | null)[],
): string {
  const words = wanted.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['key'];
  const stem = [...words.join('-')].slice(0, 56).join('');
  for (let attempt = 1; ; attempt++) {
    const name = attempt === 1 ? stem : `${stem}-${attempt}`;
    if (!checkProfileName(name, policy, catalog) && !namesInUse.includes(name)) return name;
  }
}
