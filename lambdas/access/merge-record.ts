// Applies a merge patch (RFC 7396) to a record. The patch is validated against the record as its caller sees it, and
// applied to the record as it is stored. So no error depends on a hidden value, and hidden values are kept.
import type * as z from 'zod';
import { getOwn, isObject, type JsonObject, pickBy } from '../base/json.ts';
import { mergePatch, restoreUntouched } from '../base/merge-patch.ts';
import { checkInput } from '../base/validation.ts';
import type { ReadRules } from './access.ts';
import { END_OF_LIST, type InputPath, isListItemPatch, ValueParser, type WriteRules } from './field-input.ts';
import {
  keepHiddenItems,
  requireChangeWithinRules,
  requireNestedWithinRules,
  requireWithinRules,
} from './record-rule-writes.ts';
import { allowsRecord, hasRecordRules } from './record-rules.ts';
import { type Association, isNested, type Schema } from './schema.ts';

/** One value of a record, both as stored and as the caller sees it. `visible` is undefined if the value is hidden. */
interface MergeTarget {
  readonly stored: unknown;
  readonly visible: unknown;
}

const EMPTY_TARGET: MergeTarget = { stored: undefined, visible: undefined };

const asList = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : []);

function selectPart({ stored, visible }: MergeTarget, name: string): MergeTarget {
  return {
    stored: isObject(stored) ? getOwn(stored, name) : undefined,
    visible: isObject(visible) ? getOwn(visible, name) : undefined,
  };
}

class Merger {
  /** The tests of the row rules. They run once the whole patch is known to be valid. */
  readonly ruleChecks: (() => void)[] = [];

  constructor(
    private readonly parser: ValueParser,
    private readonly rules: ReadRules,
  ) {}

  mergeObject(schema: Schema, patch: JsonObject, target: MergeTarget, path: InputPath): JsonObject {
    const { visible } = target;
    if (isObject(visible)) {
      const result = this.#mergeParts(schema, patch, target, path);
      this.ruleChecks.push(() =>
        requireChangeWithinRules(schema, { patch, mode: 'merge', visible, result }, this.rules),
      );
      return result;
    }
    if (!hasRecordRules(schema, this.rules)) return this.#mergeParts(schema, patch, target, path);
    // The stored value may be outside the row rules. Merging into it could bring it inside them, so it is replaced.
    const created = this.#mergeParts(schema, patch, EMPTY_TARGET, path);
    this.ruleChecks.push(() => requireWithinRules(schema, created, this.rules));
    return created;
  }

  #mergeParts(schema: Schema, patch: JsonObject, target: MergeTarget, path: InputPath): JsonObject {
    const merged: JsonObject = isObject(target.stored) ? { ...target.stored } : {};
    for (const [name, type] of Object.entries({ ...schema.fields, ...schema.associations })) {
      if (Object.hasOwn(patch, name)) {
        merged[name] = this.#mergePart(schema, name, type, patch[name], selectPart(target, name), path);
      } else if (!isObject(target.visible)) {
        // As far as the caller can tell, this object is new, so the patch must supply its required fields.
        const initial = this.parser.parsePart(schema, name, type, undefined, path);
        if (!isObject(target.stored)) merged[name] = initial;
      }
    }
    return pickBy(merged, (_, value) => value !== undefined);
  }

  #mergePart(
    schema: Schema,
    name: string,
    type: Association,
    written: unknown,
    target: MergeTarget,
    parentPath: InputPath,
  ): unknown {
    const replaceWith = (value: unknown): unknown => this.parser.parsePart(schema, name, type, value, parentPath);
    const path = [...parentPath, name];
    if (isNested(type)) {
      if (isListItemPatch(type, written)) return this.#mergeItems(type.schema, written, target, path);
      if (!type.many && isObject(written)) return this.mergeObject(type.schema, written, target, path);
      const replacement = replaceWith(written);
      this.ruleChecks.push(() => requireNestedWithinRules(schema, { [name]: replacement }, this.rules));
      return keepHiddenItems(type, target.stored, replacement, this.rules);
    }
    if (written === null && Object.hasOwn(schema.associations, name)) return undefined;
    // Null removes a field, unless the field is required and can hold null.
    if (written === null) return replaceWith(type.safeParse(undefined).success ? undefined : null);
    if (!isObject(written)) return replaceWith(written);

    const mergedIntoVisible = replaceWith(mergePatch(target.visible, written));
    // If merging into the hidden value gives an invalid result, an error would reveal that, so the patch replaces it.
    return mergeValue(type, target.stored, written) ?? mergedIntoVisible;
  }

  /** Applies `edits` to a list. Each key is a position or `END_OF_LIST`, and a null removes the item. */
  #mergeItems(schema: Schema, edits: JsonObject, target: MergeTarget, path: InputPath): unknown {
    const stored = asList(target.stored);
    const visible = asList(target.visible);
    const edit = (key: string, item: MergeTarget): unknown => {
      const patch = edits[key];
      if (isObject(patch)) return this.mergeObject(schema, patch, item, [...path, key]);
      return this.parser.addProblem([...path, key], 'Expected an object');
    };
    for (const key of Object.keys(edits)) {
      if (Number(key) >= visible.length) this.parser.addProblem([...path, key], 'There is no item at this position');
    }
    // Positions count only the items that are within the caller's row rules.
    let nextIndex = 0;
    const editedItems = stored.flatMap((item) => {
      if (!allowsRecord(schema, item, this.rules)) return [item];
      const index = nextIndex++;
      if (index >= visible.length || !Object.hasOwn(edits, index)) return [item];
      return edits[index] === null ? [] : [edit(String(index), { stored: item, visible: visible[index] })];
    });
    if (Object.hasOwn(edits, END_OF_LIST)) return [...editedItems, edit(END_OF_LIST, EMPTY_TARGET)];
    return visible.length === 0 ? target.stored : editedItems;
  }
}

function mergeValue(type: z.ZodType, stored: unknown, patch: JsonObject): unknown {
  const checked = checkInput(type, mergePatch(stored, patch));
  return checked.success ? restoreUntouched(checked.data, stored, patch) : undefined;
}

/** Returns the patched record. The caller must already have checked `patch` with `requireWritable`. */
export function applyMergePatch(
  schema: Schema,
  patch: JsonObject,
  record: { readonly stored: JsonObject; readonly visible: JsonObject },
  rules: ReadRules & WriteRules,
): JsonObject {
  const parser = new ValueParser(rules);
  const merger = new Merger(parser, rules);
  const merged = merger.mergeObject(schema, patch, record, []);
  parser.throwIfInvalid();
  for (const check of merger.ruleChecks) check();
  return merged;
}
