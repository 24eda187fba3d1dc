// Applies a merge patch (RFC 7396) to a record. The patch is judged against the record as its caller sees it, and
// applied to the record as it is stored. So no error depends on a hidden value, and hidden values are kept.
import type * as z from 'zod';
import { getOwn, isObject, type JsonObject, pickBy } from '../base/json.ts';
import { mergePatch, restoreUntouched } from '../base/merge-patch.ts';
import { checkInput } from '../base/validation.ts';
import { END_OF_LIST, type InputPath, isListItemPatch, ValueParser, type WriteRules } from './field-input.ts';
import { type Association, isNested, type Schema } from './schema.ts';

/** One value of a record, twice. `visible` is undefined where the caller sees nothing. */
interface MergeTarget {
  readonly stored: unknown;
  readonly visible: unknown;
}

const NOTHING: MergeTarget = { stored: undefined, visible: undefined };

const asList = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : []);

function selectPart({ stored, visible }: MergeTarget, name: string): MergeTarget {
  return {
    stored: isObject(stored) ? getOwn(stored, name) : undefined,
    visible: isObject(visible) ? getOwn(visible, name) : undefined,
  };
}

class Merger {
  constructor(private readonly parser: ValueParser) {}

  object(schema: Schema, patch: JsonObject, target: MergeTarget, path: InputPath): JsonObject {
    const merged: JsonObject = isObject(target.stored) ? { ...target.stored } : {};
    for (const [name, type] of Object.entries({ ...schema.fields, ...schema.associations })) {
      if (Object.hasOwn(patch, name)) {
        merged[name] = this.#part(schema, name, type, patch[name], selectPart(target, name), path);
      } else if (!isObject(target.visible)) {
        // For all that the caller knows, this object is new, so the patch must have its required fields.
        const initial = this.parser.parsePart(schema, name, type, undefined, path);
        if (!isObject(target.stored)) merged[name] = initial;
      }
    }
    return pickBy(merged, (_, value) => value !== undefined);
  }

  #part(
    schema: Schema,
    name: string,
    type: Association,
    given: unknown,
    target: MergeTarget,
    under: InputPath,
  ): unknown {
    const replaceWith = (value: unknown): unknown => this.parser.parsePart(schema, name, type, value, under);
    const path = [...under, name];
    if (isNested(type)) {
      if (isListItemPatch(type, given)) return this.#items(type.schema, given, target, path);
      return !type.many && isObject(given) ? this.object(type.schema, given, target, path) : replaceWith(given);
    }
    if (given === null && Object.hasOwn(schema.associations, name)) return undefined;
    // Null removes a field, unless the field is required and can hold null.
    if (given === null) return replaceWith(type.safeParse(undefined).success ? undefined : null);
    if (!isObject(given)) return replaceWith(given);

    const judged = replaceWith(mergePatch(target.visible, given));
    // If a hidden value does not merge into a valid one, the caller cannot be told. The patch then replaces it.
    return mergeValue(type, target.stored, given) ?? judged;
  }

  #items(schema: Schema, edits: JsonObject, target: MergeTarget, path: InputPath): unknown {
    const stored = asList(target.stored);
    const visible = asList(target.visible);
    const edit = (key: string, item: MergeTarget): unknown => {
      const patch = edits[key];
      if (isObject(patch)) return this.object(schema, patch, item, [...path, key]);
      return this.parser.addProblem([...path, key], 'Expected an object');
    };
    for (const key of Object.keys(edits)) {
      if (Number(key) >= visible.length) this.parser.addProblem([...path, key], 'There is no item at this position');
    }
    const kept = stored.flatMap((item, index) => {
      if (index >= visible.length || !Object.hasOwn(edits, index)) return [item];
      return edits[index] === null ? [] : [edit(String(index), { stored: item, visible: visible[index] })];
    });
    if (Object.hasOwn(edits, END_OF_LIST)) return [...kept, edit(END_OF_LIST, NOTHING)];
    return visible.length === 0 ? target.stored : kept;
  }
}

function mergeValue(type: z.ZodType, stored: unknown, patch: JsonObject): unknown {
  const checked = checkInput(type, mergePatch(stored, patch));
  return checked.success ? restoreUntouched(checked.data, stored, patch) : undefined;
}

/** `patch` has been checked to name only what the caller may write. */
export function applyMergePatch(
  schema: Schema,
  patch: JsonObject,
  record: { readonly stored: JsonObject; readonly visible: JsonObject },
  rules: WriteRules,
): JsonObject {
  const parser = new ValueParser(rules);
  const merged = new Merger(parser).object(schema, patch, record, []);
  parser.throwIfInvalid();
  return merged;
}
