// A write may reach data that its caller cannot see: a closed field, or a value that consent withholds. Nothing here
// looks at that data, only at the request, the policy, the declaration, and the record as the caller sees it.
import { getOwn, isObject, type JsonObject } from '../base/json.ts';
import type { Warning } from '../base/warning.ts';
import type { ReadRules } from './access.ts';
import { guardedParts } from './consent.ts';
import { mayRead } from './field-filter.ts';
import { isListItemPatch, listWrittenItems } from './field-input.ts';
import { isNested, listSchemaTree, type NestedAssociation, type Schema } from './schema.ts';

/** How a patch treats a nested value that it names. */
export type PatchMode = 'replace' | 'merge';

const partNames = (schema: Schema): string[] => Object.keys({ ...schema.fields, ...schema.associations });

const isGuarded = (schema: Schema, name: string): boolean => guardedParts(schema.consent).includes(name);

function nestedPart(schema: Schema, name: string): NestedAssociation | undefined {
  const association = getOwn(schema.associations, name);
  return association && isNested(association) ? association : undefined;
}

function mergesInto(nested: NestedAssociation, given: unknown, mode: PatchMode): given is JsonObject {
  return mode === 'merge' && (nested.many ? isListItemPatch(nested, given) : isObject(given));
}

/** A guarded part that does not show may be unset or withheld, and the caller must not learn which. */
function seesPart(schema: Schema, name: string, visible: JsonObject, rules: ReadRules): boolean {
  return mayRead(schema, name, rules) && (!isGuarded(schema, name) || Object.hasOwn(visible, name));
}

function seesWholePart(schema: Schema, name: string, visible: JsonObject, rules: ReadRules): boolean {
  if (!seesPart(schema, name, visible, rules)) return false;
  const inner = nestedPart(schema, name)?.schema;
  if (!inner) return true;
  const items = [getOwn(visible, name)].flat().filter(isObject);
  return items.every((item) => partNames(inner).every((part) => seesWholePart(inner, part, item, rules)));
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
  return Object.entries(patch).some(([name, given]) => {
    const nested = nestedPart(schema, name);
    if (!nested || !mergesInto(nested, given, mode)) return !seesWholePart(schema, name, visible, rules);
    if (!seesPart(schema, name, visible, rules)) return true;
    const shown = getOwn(visible, name);
    if (!nested.many) return reachesHiddenData(nested.schema, given, mode, shown, rules);
    const items: unknown[] = Array.isArray(shown) ? shown : [];
    return Object.entries(given).some(([position, item]) =>
      reachesHiddenData(nested.schema, item, mode, items[Number(position)], rules),
    );
  });
}

/** Whether any value of `schema` can hold something that the caller is not shown. */
function canHideData(schema: Schema, rules: ReadRules): boolean {
  return listSchemaTree(schema).some((each) =>
    partNames(each).some((name) => isGuarded(each, name) || !mayRead(each, name, rules)),
  );
}

function erasureWarning(field: string, consequence: string): Warning {
  return { code: 'MAY_ERASE_HIDDEN_DATA', field, message: `${field} ${consequence}` };
}

function findPartWarnings(schema: Schema, patch: unknown, mode: PatchMode, rules: ReadRules, under: string): Warning[] {
  if (!isObject(patch)) return [];
  return Object.entries(patch).flatMap(([name, given]): Warning[] => {
    // Whoever writes a closed part knows that it is unseen, and a warning must not name it.
    if (!partNames(schema).includes(name) || !mayRead(schema, name, rules)) return [];
    const field = under + name;
    const nested = nestedPart(schema, name);
    const merges = nested !== undefined && mergesInto(nested, given, mode);
    if (nested && !merges && canHideData(nested.schema, rules)) {
      return [erasureWarning(field, 'was replaced whole, with whatever it held that you are not shown.')];
    }
    // A position can be named only in a list that shows.
    if (isGuarded(schema, name) && !(merges && nested.many)) {
      return [erasureWarning(field, 'depends on consent. If a value was withheld from you, this write went over it.')];
    }
    if (!merges) return [];
    return listWrittenItems(nested, given).flatMap((item) =>
      findPartWarnings(nested.schema, item, mode, rules, `${field}.`),
    );
  });
}

/** One warning for each readable part that a patch overwrites and that can hold more than the caller sees. */
export function findPatchWarnings(schema: Schema, patch: unknown, mode: PatchMode, rules: ReadRules): Warning[] {
  const warnings = findPartWarnings(schema, patch, mode, rules, '');
  return [...new Map(warnings.map((warning) => [warning.field, warning])).values()];
}

/** For a write that replaces a whole record. */
export function findReplacementWarnings(schema: Schema, rules: ReadRules): Warning[] {
  const message = `The ${schema.name} was replaced whole, with whatever it held that you are not shown.`;
  return canHideData(schema, rules) ? [{ code: 'MAY_ERASE_HIDDEN_DATA', message }] : [];
}
