import { getOwn, isObject } from '../base/json.ts';
import type { Policy } from './policy.ts';

/** One difference between two policies: a list that gained or lost names, or a value that changed. */
export type PolicyChange =
  | { readonly path: string; readonly added: readonly unknown[]; readonly removed: readonly unknown[] }
  | { readonly path: string; readonly from: unknown; readonly to: unknown };

function diffValues(from: unknown, to: unknown, path: string): PolicyChange[] {
  if (Array.isArray(from) && Array.isArray(to)) {
    const itemsBefore = new Set(from);
    const itemsAfter = new Set(to);
    const added = to.filter((item) => !itemsBefore.has(item));
    const removed = from.filter((item) => !itemsAfter.has(item));
    return added.length + removed.length > 0 ? [{ path, added, removed }] : [];
  }
  if (isObject(from) && isObject(to)) {
    const keys = new Set([...Object.keys(from), ...Object.keys(to)]);
    return [...keys].flatMap((key) => diffValues(getOwn(from, key), getOwn(to, key), path ? `${path}.${key}` : key));
  }
  return from === to ? [] : [{ path, from: from ?? null, to: to ?? null }];
}

export function diffPolicies(from: Policy, to: Policy): PolicyChange[] {
  return diffValues(from, to, '');
}
