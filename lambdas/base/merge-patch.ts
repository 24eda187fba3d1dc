import { getOwn, isObject, mapValues, pickBy } from './json.ts';

export const MERGE_PATCH = 'application/merge-patch+json';

/**
 * Applies a merge patch (RFC 7396): objects are merged key by key, null removes a key, and any other value replaces.
 */
export function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  const before = isObject(target) ? target : {};
  const changes = mapValues(patch, (value, key) => mergePatch(getOwn(before, key), value));
  return pickBy({ ...before, ...changes }, (key) => getOwn(patch, key) !== null);
}

/**
 * Restores from `target` every value that `patch` does not name, because validation may have transformed or dropped it.
 */
export function restoreUntouched(validated: unknown, target: unknown, patch: unknown): unknown {
  if (!isObject(validated) || !isObject(target) || !isObject(patch)) return validated;
  const untouched = pickBy(target, (key) => !Object.hasOwn(patch, key));
  const touched = mapValues(validated, (value, key) =>
    restoreUntouched(value, getOwn(target, key), getOwn(patch, key)),
  );
  return { ...touched, ...untouched };
}
