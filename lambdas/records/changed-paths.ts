import { isDeepStrictEqual } from 'node:util';
import { applyConsent } from '../access/field-filter.ts';
import { isNested, type NestedAssociation, type Schema } from '../access/schema.ts';
import { getOwn, isObject, type JsonObject } from '../base/json.ts';

function findNestedChanges(name: string, { schema }: NestedAssociation, before: unknown, after: unknown): string[] {
  const [was, is] = [[before].flat(), [after].flat()];
  if (Array.isArray(before) !== Array.isArray(after) || was.length !== is.length) return [name];
  return was.flatMap((old, index) => {
    const next = is[index];
    if (!isObject(old) || !isObject(next)) return old === next ? [] : [name];
    return findChangedPaths(schema, old, next).map((path) => `${name}.${path}`);
  });
}

/**
 * The names whose values differ for a reader to whom all is open, as `status` or `contacts.phone`. A nested association
 * is itself named when it came, went or changed its length. What consent withholds counts as absent.
 */
export function findChangedPaths(schema: Schema, before: JsonObject, after: JsonObject): string[] {
  const [was, is] = [applyConsent(schema, before), applyConsent(schema, after)];
  const paths = Object.entries({ ...schema.fields, ...schema.associations }).flatMap(([name, part]) => {
    if (isNested(part)) return findNestedChanges(name, part, getOwn(was, name), getOwn(is, name));
    return isDeepStrictEqual(getOwn(was, name), getOwn(is, name)) ? [] : [name];
  });
  return [...new Set(paths)];
}
