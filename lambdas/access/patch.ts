import { ApiError } from '../base/errors.ts';
import { parseInstant } from '../base/instant.ts';
import { isObject, type JsonObject, pickBy } from '../base/json.ts';
import type { ReadRules } from './access.ts';
import { filterFields } from './field-filter.ts';
import { parseWrite, requireWritable, type WriteRules } from './field-input.ts';
import { type PatchMode, reachesHiddenData } from './hidden-writes.ts';
import { applyMergePatch } from './merge-record.ts';
import type { Schema } from './schema.ts';

/** A caller's changes to one record. They name only what the policy lets that caller write. */
export interface Patch<T> {
  /** Gives a changed copy of `record`, or throws the 400 that says why the patch does not fit it. */
  applyTo(record: T): T;
  /**
   * Whether the patch names or replaces anything of `record` that the caller cannot see. Such a write must count as a
   * change even if it changes nothing, or it would confirm a guess.
   */
  reachesHiddenData(record: T): boolean;
}

/** A client may write a time back in another form than it was read in. */
function isUnchanged(given: unknown, stored: unknown): boolean {
  if (given === stored) return true;
  const instant = typeof given === 'string' ? parseInstant(given) : undefined;
  return instant !== undefined && instant === parseInstant(String(stored));
}

function requireUnchanged(serverFields: JsonObject, record: JsonObject): void {
  const field = Object.keys(serverFields).find((name) => !isUnchanged(serverFields[name], record[name]));
  if (field === undefined) return;
  const message = `The server sets "${field}", and the record has another value. Read it again, or leave the field out.`;
  throw new ApiError('INVALID_FIELD', message, { field });
}

/** A record that was read can be sent back: the fields that the server sets may be there, if open and unchanged. */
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
  // The values of a merge patch can be judged only beside the record's.
  const replacements = mode === 'replace' ? parseWrite(schema, changes, 'patch', rules) : undefined;
  return {
    applyTo(stored) {
      requireUnchanged(serverFields, stored);
      if (replacements) return { ...stored, ...replacements };
      return applyMergePatch(schema, changes, { stored, visible: filterFields(schema, stored, rules) }, rules);
    },
    reachesHiddenData: (stored) => reachesHiddenData(schema, changes, mode, filterFields(schema, stored, rules), rules),
  };
}
