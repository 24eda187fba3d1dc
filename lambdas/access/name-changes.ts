// Follows a field or association through the renames and drops that its resource declares. Everything here is pure.
import { getOwn } from '../base/json.ts';

/** One step in the history of a resource's names. The renames of one step happen at once, so two fields can swap. */
export type NameChange = { readonly rename: Readonly<Record<string, string>> } | { readonly drop: readonly string[] };

/** The name changes of each resource that has any, oldest first. */
export type NameHistory = Readonly<Record<string, readonly NameChange[]>>;

/** Returns what `name` is called after the change, or undefined if it is dropped or another field takes its name. */
export function followName(name: string, change: NameChange): string | undefined {
  if ('drop' in change) return change.drop.includes(name) ? undefined : name;
  return getOwn(change.rename, name) ?? (Object.values(change.rename).includes(name) ? undefined : name);
}

export function followNames(names: readonly string[], change: NameChange): string[] {
  return names.map((name) => followName(name, change)).filter((name) => name !== undefined);
}

/** Applies a change to the keys of a record, or of any other map from names. */
export function followKeys<T>(map: Readonly<Record<string, T>>, change: NameChange): Record<string, T> {
  const entries = Object.entries(map).flatMap(([name, value]) => {
    const newName = followName(name, change);
    return newName === undefined ? [] : [[newName, value] as const];
  });
  return Object.fromEntries(entries);
}

/** Returns the change that leads back. A drop is its own reverse: on each side of it, the name is another field's. */
export function reverseChange(change: NameChange): NameChange {
  if ('drop' in change) return change;
  return { rename: Object.fromEntries(Object.entries(change.rename).map(([from, to]) => [to, from])) };
}

/** Lists the names that `names` have had before, given the changes that led to them. */
export function listFormerNames(names: readonly string[], changes: readonly NameChange[]): string[] {
  const formerNames: string[] = [];
  let current = names;
  for (const change of changes.toReversed()) {
    current = followNames(current, reverseChange(change));
    formerNames.push(...current);
  }
  return formerNames;
}
