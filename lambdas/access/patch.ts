import { ApiError, notFound } from '../base/errors.ts';
import { parseInstant } from '../base/instant.ts';
import { getOwn, isObject, type JsonObject, mapValues, pickBy } from '../base/json.ts';
import type { ReadRules } from './access.ts';
import { filterFields } from './field-filter.ts';
import { parseWrite, requireWritable, type WriteRules } from './field-input.ts';
import { type PatchMode, reachesHiddenData } from './hidden-writes.ts';
import { applyMergePatch } from './merge-record.ts';
import { keepHiddenItems, requireChangeWithinRules, requireNestedWithinRules } from './record-rule-writes.ts';
import { allowsRecord } from './record-rules.ts';
import { isNested, type Schema } from './schema.ts';

/**
 * A caller's changes to one record. A handler whose `body` is `patchOf(schema)` receives one. It names only what the
 * policy lets that caller write.
 *
 * @example
 * body: patchOf(Guest),
 * async handler({ params, body }) {
 *   const guest = body.applyTo(await loadGuest(params.id));
 *   await saveGuest(guest);
 *   return guest;
 * }
 */
export interface Patch<T> {
  /**
   * Returns a changed copy of `record`, or throws a 400 error that says why the patch does not fit it. It throws 404 if
   * the record is outside the caller's row rules, and 403 if the patch could put it outside them.
   */
  applyTo(record: T): T;
  /**
   * Whether the patch names or replaces a part of `record` that the caller cannot see. Treat such a write as a change
   * even if the values are equal. Otherwise an unchanged ETag would confirm a guess at the hidden value.
   */
  reachesHiddenData(record: T): boolean;
}

/** Compares times by their instant, because a client may send a time back in a different format. */
function isUnchanged(written: unknown, stored: unknown): boolean {
  if (written === stored) return true;
  const instant = typeof written === 'string' ? parseInstant(written) : undefined;
  return instant !== undefined && instant === parseInstant(String(stored));
}

function requireUnchanged(serverFields: JsonObject, record: JsonObject): void {
  const field = Object.keys(serverFields).find((name) => !isUnchanged(serverFields[name], record[name]));
  if (field === undefined) return;
  const message = `The server sets "${field}", and the record has another value. Read it again, or leave the field out.`;
  throw new ApiError('INVALID_FIELD', message, { field });
}

function applyReplacements(
  schema: Schema,
  replacements: JsonObject,
  { stored, visible }: Readonly<Record<'stored' | 'visible', JsonObject>>,
  rules: ReadRules,
): JsonObject {
  const parts = mapValues(replacements, (written, name) => {
    const association = getOwn(schema.associations, name);
    return association && isNested(association) ? keepHiddenItems(association, stored[name], written, rules) : written;
  });
  const result = { ...stored, ...parts };
  requireChangeWithinRules(schema, { patch: replacements, mode: 'replace', visible, result }, rules);
  requireNestedWithinRules(schema, replacements, rules);
  return result;
}

/**
 * Parses the body of a PATCH. So that a client can send back a record that it has read, the body may include fields
 * that the server sets, provided that they are readable and unchanged.
 */
export function parsePatch(
  schema: Schema,
  input: unknown,
  mode: PatchMode,
  rules: ReadRules & WriteRules,
): Patch<JsonObject> {
  const isOpenServerField = (name: string): boolean =>
    schema.serverSet.includes(name) && rules.canReadField(schema.name, name);
  const serverFields = isObject(input) ? pickBy(input, isOpenServerField) : {};
  const changes = isObject(input) ? pickBy(input, (name) => !isOpenServerField(name)) : input;
  requireWritable(schema, changes, rules);
  // A merge patch's values can be validated only together with the record's, so that happens in `applyTo`.
  const replacements = mode === 'replace' ? parseWrite(schema, changes, 'patch', rules) : undefined;
  return {
    applyTo(stored) {
      if (!allowsRecord(schema, stored, rules)) throw notFound(schema.name);
      requireUnchanged(serverFields, stored);
      const record = { stored, visible: filterFields(schema, stored, rules) };
      return replacements
        ? applyReplacements(schema, replacements, record, rules)
        : applyMergePatch(schema, changes, record, rules);
    },
    reachesHiddenData: (stored) => reachesHiddenData(schema, changes, mode, filterFields(schema, stored, rules), rules),
  };
}
