import type { Catalog } from '../api/catalog.ts';
import type { ByName, Policy, Profile } from '../api/policy.ts';
import { getOwn, listWritableFields } from './edits.ts';

const isObject = (value: unknown): value is ByName<unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/**
 * Whether a missing entry at this path means "nothing". In a profile it can mean "no limit", and then two new entries
 * cannot be combined.
 */
function absenceIsEmpty([top, , section, ...rest]: readonly string[]): boolean {
  if (top !== 'profiles') return true;
  // Two new sets of record rules are combined down to their fields, so that neither admin's rule is dropped.
  if (section === 'record_access') return rest.length < 2;
  return rest.length > 0 && section !== 'row_access';
}

function mergeValues(base: unknown, mine: unknown, theirs: unknown, path: readonly string[]): unknown {
  if (JSON.stringify(mine) === JSON.stringify(base)) return theirs;
  if (base === undefined && !absenceIsEmpty(path)) return mine;
  if (Array.isArray(mine) && Array.isArray(theirs)) {
    const baseItems = new Set(Array.isArray(base) ? base : []);
    const kept = theirs.filter((name) => !baseItems.has(name) || mine.includes(name));
    return [...new Set([...kept, ...mine.filter((name) => !baseItems.has(name))])];
  }
  // Removing a schema's last record rule removes its entry. That must not remove a rule that they have added to it.
  if (mine === undefined && path[2] === 'record_access' && isObject(theirs)) return mergeValues(base, {}, theirs, path);
  if (!isObject(mine) || !isObject(theirs)) return mine;
  const entries = Object.keys({ ...theirs, ...mine }).map((key) => {
    const baseValue = isObject(base) ? getOwn(base, key) : undefined;
    return [key, mergeValues(baseValue, getOwn(mine, key), getOwn(theirs, key), [...path, key])];
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** Writes out every `writable` list, so that a missing list is not mistaken for an empty one. */
function withExplicitWritable(policy: Policy, catalog: Catalog): Policy {
  const makeExplicit = <Layer extends Profile>(layer: Layer): Layer => {
    const entries = catalog.schemas.flatMap((schema) => {
      const entry = getOwn(layer.schemas, schema.name);
      return entry ? [[schema.name, { ...entry, writable: listWritableFields(layer, schema) }]] : [];
    });
    return layer.schemas ? { ...layer, schemas: Object.fromEntries(entries) } : layer;
  };
  const profiles = Object.entries(policy.profiles).map(([name, profile]) => [name, makeExplicit(profile)]);
  return { ...makeExplicit(policy), profiles: Object.fromEntries(profiles) };
}

/**
 * A three-way merge: applies the changes from `base` to `mine` on top of `theirs`. Where both changed a value, mine
 * wins.
 */
export function rebasePolicy(base: Policy, mine: Policy, theirs: Policy, catalog: Catalog): Policy {
  if (JSON.stringify(base) === JSON.stringify(theirs)) return mine;
  const result = mergeValues(
    withExplicitWritable(base, catalog),
    withExplicitWritable(mine, catalog),
    withExplicitWritable(theirs, catalog),
    [],
  );
  // Each value of the result comes from the same path in one of the two policies, so the result is a policy too.
  return result as Policy;
}
