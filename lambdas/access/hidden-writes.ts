// A write may touch data that its caller cannot see: a closed field, or a value that consent withholds. This file
// detects such writes. It never looks at the hidden data, only at the request, the policy, the schema, and the record
// as the caller sees it.
import { getOwn, isObject, type JsonObject } from '../base/json.ts';
import type { Warning } from '../base/warning.ts';
import type { ReadRules } from './access.ts';
import { guardedParts } from './consent.ts';
import { mayRead } from './field-filter.ts';
import { isListItemPatch, listWrittenItems } from './field-input.ts';
import { hasRecordRules } from './record-rules.ts';
import { isNested, listSchemaTree, type NestedAssociation, type Schema } from './schema.ts';

/** How a patch treats a nested value that it names. */
export type PatchMode = 'replace' | 'merge';

const partNames = (schema: Schema): string[] => Object.keys({ ...schema.fields, ...schema.associations });

const isGuarded = (schema: Schema, name: string): boolean => guardedParts(schema.consent).includes(name);

function findNestedAssociation(schema: Schema, name: string): NestedAssociation | undefined {
  const association = getOwn(schema.associations, name);
  return association && isNested(association) ? association : undefined;
}

/** Whether the patch is merged into a nested value. Otherwise it replaces the value. */
function mergesInto(nested: NestedAssociation, written: unknown, mode: PatchMode): written is JsonObject {
  return mode === 'merge' && (nested.many ? isListItemPatch(nested, written) : isObject(written));
}

/**
 * Whether the caller sees a part. An absent part that depends on consent counts as unseen: it may be unset or withheld,
 * and the caller must not learn which.
 */
export function seesPart(schema: Schema, name: string, visible: JsonObject, rules: ReadRules): boolean {
  return mayRead(schema, name, rules) && (!isGuarded(schema, name) || Object.hasOwn(visible, name));
}

/** Whether the caller sees a part and everything nested in it. */
function seesWholePart(schema: Schema, name: string, visible: JsonObject, rules: ReadRules): boolean {
  if (!seesPart(schema, name, visible, rules)) return false;
  const nestedSchema = findNestedAssociation(schema, name)?.schema;
  if (!nestedSchema) return true;
  if (hasRecordRules(nestedSchema, rules)) return false;
  const items = [getOwn(visible, name)].flat().filter(isObject);
  return items.every((item) => partNames(nestedSchema).every((part) => seesWholePart(nestedSchema, part, item, rules)));
}

/** Whether a patch names or replaces anything that is not in `visible`, the record as its caller sees it. */
export function reachesHiddenData(
  schema: Schema,
  patch: unknown,
  mode: PatchMode,
  visible: unknown,
  rules: ReadRules,
): boolean {
  if (!isObject(patch) || !isObject(visible)) return true;
  return Object.entries(patch).some(([name, written]) => {
    const nested = findNestedAssociation(schema, name);
    if (!nested || !mergesInto(nested, written, mode)) return !seesWholePart(schema, name, visible, rules);
    if (!seesPart(schema, name, visible, rules)) return true;
    const visiblePart = getOwn(visible, name);
    if (!nested.many) return reachesHiddenData(nested.schema, written, mode, visiblePart, rules);
    const items: unknown[] = Array.isArray(visiblePart) ? visiblePart : [];
    return Object.entries(written).some(([position, item]) =>
      reachesHiddenData(nested.schema, item, mode, items[Number(position)], rules),
    );
  });
}

/** Whether any value of `schema` can hold something that the caller is not shown. */
function canHideData(schema: Schema, rules: ReadRules): boolean {
  const tree = listSchemaTree(schema);
  const hidesPart = (current: Schema): boolean =>
    partNames(current).some((name) => isGuarded(current, name) || !mayRead(current, name, rules));
  return tree.some(hidesPart) || tree.slice(1).some((nested) => hasRecordRules(nested, rules));
}

/**
 * Whether writing a nested value can erase something in it that the caller is not shown. A list keeps its items that
 * are outside the row rules, but a single value that is outside them has to make way.
 */
function mayEraseNested({ schema, many }: NestedAssociation, merges: boolean, rules: ReadRules): boolean {
  return (!many && hasRecordRules(schema, rules)) || (!merges && canHideData(schema, rules));
}

function erasureWarning(field: string, consequence: string): Warning {
  return { code: 'MAY_ERASE_HIDDEN_DATA', field, message: `${field} ${consequence}` };
}

function findPartWarnings(
  schema: Schema,
  patch: unknown,
  mode: PatchMode,
  rules: ReadRules,
  pathPrefix: string,
): Warning[] {
  if (!isObject(patch)) return [];
  return Object.entries(patch).flatMap(([name, written]): Warning[] => {
    // A caller who writes a closed part already knows that they cannot see it, and a warning must not name it.
    if (!partNames(schema).includes(name) || !mayRead(schema, name, rules)) return [];
    const field = pathPrefix + name;
    const nested = findNestedAssociation(schema, name);
    const merges = nested !== undefined && mergesInto(nested, written, mode);
    if (nested && mayEraseNested(nested, merges, rules)) {
      return [erasureWarning(field, 'was replaced whole, with whatever it held that you are not shown.')];
    }
    // A patch can address list items by position only if the caller sees the list, so it overwrites nothing withheld.
    if (isGuarded(schema, name) && !(merges && nested.many)) {
      return [erasureWarning(field, 'depends on consent. If a value was withheld from you, this write went over it.')];
    }
    if (!merges) return [];
    return listWrittenItems(nested, written).flatMap((item) =>
      findPartWarnings(nested.schema, item, mode, rules, `${field}.`),
    );
  });
}

/** Returns one warning for each readable part that a patch overwrites and that can hold more than the caller sees. */
export function findPatchWarnings(schema: Schema, patch: unknown, mode: PatchMode, rules: ReadRules): Warning[] {
  const warnings = findPartWarnings(schema, patch, mode, rules, '');
  return [...new Map(warnings.map((warning) => [warning.field, warning])).values()];
}

/** Warns about a write that replaces a whole record, if the record can hold data that the caller cannot see. */
export function findReplacementWarnings(schema: Schema, rules: ReadRules): Warning[] {
  const message = `The ${schema.name} was replaced whole, with whatever it held that you are not shown.`;
  return canHideData(schema, rules) ? [{ code: 'MAY_ERASE_HIDDEN_DATA', message }] : [];
}
