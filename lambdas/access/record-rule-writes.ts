// A write may not put a record outside its caller's row rules. Whether a write is refused must not depend on anything
// that the caller cannot see, or refusals would let the caller guess it. So a patch is judged by what the caller knows,
// and is refused if any value of the hidden data would take the record outside a rule.
import { ApiError } from '../base/errors.ts';
import { getOwn, isObject, type JsonObject } from '../base/json.ts';
import type { ReadRules } from './access.ts';
import { choiceFieldName, readChoice } from './consent.ts';
import { type PatchMode, seesPart } from './hidden-writes.ts';
import {
  allowsRecord,
  hasRecordRules,
  listRecordConditions,
  meetsCondition,
  NO_VALUE,
  type RecordCondition,
} from './record-rules.ts';
import { isNested, type NestedAssociation, type Schema } from './schema.ts';

/** A patch of one record that is within the caller's rules. */
export interface RecordChange {
  /** The patch, as the caller sent it. */
  readonly patch: JsonObject;
  readonly mode: PatchMode;
  /** The record as the caller saw it beforehand. It is undefined if only a custom handler has the record. */
  readonly visible: JsonObject | undefined;
  /** The patched record. Without `visible`, it has only the parts that the patch names. */
  readonly result: JsonObject;
}

/** The message names no field and no value, because a rule may rest on a closed field. */
function outsideRules({ name }: Schema): ApiError {
  return new ApiError('FORBIDDEN_ROWS', `This write could put the ${name} outside your row rules.`, { schema: name });
}

/** Whether a patch decides a consent choice. A merge patch of the choice's object may leave the choice alone. */
function setsChoice({ patch, mode }: RecordChange, choice: string): boolean {
  const written = getOwn(patch, choiceFieldName(choice));
  if (mode === 'merge' && isObject(written)) return readChoice(patch, choice) !== undefined;
  return Object.hasOwn(patch, choiceFieldName(choice));
}

function keepsCondition(schema: Schema, condition: RecordCondition, change: RecordChange, rules: ReadRules): boolean {
  const { field, allowed } = condition;
  const { patch, visible, result } = change;
  const choices = Object.keys(schema.consent).filter((choice) => schema.consent[choice]?.includes(field));

  // These two return undefined if the caller cannot tell.
  const wasGiven = (choice: string): boolean | undefined => {
    // The record met the rule. If a withheld value would not have, then consent was given.
    if (!allowed.has(NO_VALUE) || getOwn(visible, field) !== undefined) return true;
    const seesChoice = visible && seesPart(schema, choiceFieldName(choice), visible, rules);
    return seesChoice ? readChoice(visible, choice) === true : undefined;
  };
  const willBeGiven = (choice: string): boolean | undefined =>
    setsChoice(change, choice) ? readChoice(result, choice) === true : wasGiven(choice);

  if (choices.some((choice) => willBeGiven(choice) === false)) return allowed.has(NO_VALUE);
  if (Object.hasOwn(patch, field)) return meetsCondition({ ...schema, consent: {} }, result, condition);
  // Giving consent would bring a withheld value under the rule, and that value could be anything.
  return choices.every((choice) => !setsChoice(change, choice) || wasGiven(choice) === true);
}

/** Throws 403 unless a patched record is sure to stay within the caller's rules. Nested values are not checked. */
export function requireChangeWithinRules(schema: Schema, change: RecordChange, rules: ReadRules): void {
  const conditions = listRecordConditions(schema, rules);
  if (!conditions.every((condition) => keepsCondition(schema, condition, change, rules))) throw outsideRules(schema);
  if (!change.visible) return;
  const stamped = schema.serverSet.length > 0 ? { ...change.result, updated_at: new Date() } : change.result;
  if (!allowsRecord(schema, stamped, rules)) throw outsideRules(schema);
}

/** Throws 403 unless each nested value in `parts`, which the caller wrote whole, is within its own schema's rules. */
export function requireNestedWithinRules(schema: Schema, parts: JsonObject, rules: ReadRules): void {
  for (const [name, association] of Object.entries(schema.associations)) {
    if (!isNested(association)) continue;
    const items = [getOwn(parts, name)].flat().filter(isObject);
    for (const item of items) requireWithinRules(association.schema, item, rules);
  }
}

/** Throws 403 unless a record that the caller wrote whole is within the caller's rules, with all that is nested in it. */
export function requireWithinRules(schema: Schema, record: JsonObject, rules: ReadRules): void {
  const now = new Date();
  const stamped = schema.serverSet.length > 0 ? { ...record, created_at: now, updated_at: now } : record;
  if (!allowsRecord(schema, stamped, rules)) throw outsideRules(schema);
  requireNestedWithinRules(schema, record, rules);
}

/**
 * Returns what to store when a caller replaces a nested value. The items of a list that are outside the caller's rules
 * are kept. Under a rule, a cleared list is always stored as a list, or it would show whether any items were kept.
 */
export function keepHiddenItems(
  { schema, many }: NestedAssociation,
  stored: unknown,
  written: unknown,
  rules: ReadRules,
): unknown {
  if (!many || !hasRecordRules(schema, rules)) return written;
  const hidden = Array.isArray(stored) ? stored.filter((item) => !allowsRecord(schema, item, rules)) : [];
  return [...(Array.isArray(written) ? written : []), ...hidden];
}
