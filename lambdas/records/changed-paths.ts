import { isDeepStrictEqual } from 'node:util';
import { applyConsent } from '../access/field-filter.ts';
import { isNested, type NestedAssociation, type Schema } from '../access/schema.ts';
import { getOwn, isObject, type JsonObject } from '../base/json.ts';

function findNestedChanges(name: string, { schema }: NestedAssociation, before: unknown, after: unknown): string[] {
  const itemsBefore: unknown[] = Array.isArray(before) ? before : [before];
  const itemsAfter: unknown[] = Array.isArray(after) ? after : [after];
  if (Array.isArray(before) !== Array.isArray(after) || itemsBefore.length !== itemsAfter.length) return [name];
  return itemsBefore.flatMap((oldItem, index) => {
    const newItem = itemsAfter[index];
    if (!isObject(oldItem) || !isObject(newItem)) return oldItem === newItem ? [] : [name];
    return findChangedPaths(schema, oldItem, newItem).map((path) => `${name}.${path}`);
  });
}

/**
 * Lists the paths whose values differ, such as `status` or `contacts.phone`, regardless of the policy. A nested
 * association is itself listed if it was added, removed or changed in length. A value that consent withholds counts as
 * absent.
 */
export function findChangedPaths(schema: Schema, before: JsonObject, after: JsonObject): string[] {
  const oldRecord = applyConsent(schema, before);
  const newRecord = applyConsent(schema, after);
  const paths = Object.entries({ ...schema.fields, ...schema.associations }).flatMap(([name, part]) => {
    if (isNested(part)) return findNestedChanges(name, part, getOwn(oldRecord, name), getOwn(newRecord, name));
    return isDeepStrictEqual(getOwn(oldRecord, name), getOwn(newRecord, name)) ? [] : [name];
  });
  return [...new Set(paths)];
}
