import { getOwn, isObject, mapValues, pickBy } from './json.ts';

export const MERGE_PATCH = 'application/merge-patch+json';

/** RFC 7396: objects are merged key by key, null removes a key, and anything else replaces the target. */
export function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  const before = isObject(target) ? target : {};
  const changes = mapValues(patch, (value, key) => mergePatch(getOwn(before, key), value));
  return pickBy({ ...before, ...changes }, (key) => getOwn(patch, key) !== null);
}

/** Takes what `patch` does not name from `target` again, since a validator may have transformed or dropped it. */
export function restoreUntouched(validated: unknown, target: unknown, patch: unknown): unknown {
  if (!isObject(validated) || !isObject(target) || !isObject(patch)) return validated;
  const untouched = pickBy(target, (key) => !Object.hasOwn(patch, key));
  const touched = mapValues(validated, (value, key) =>
    restoreUntouched(value, getOwn(target, key), getOwn(patch, key)),
  );
  return { ...touched, ...untouched };
}
