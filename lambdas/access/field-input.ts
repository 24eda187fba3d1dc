// Checks a write against a schema: first that it names only what the caller may write, then its values.
import { ApiError, invalidRequest } from '../base/errors.ts';
import { getOwn, isObject, type JsonObject } from '../base/json.ts';
import { checkInput, type InputProblem, invalidInput } from '../base/validation.ts';
import type { Access } from './access.ts';
import { consentFields } from './consent.ts';
import { type Association, isNested, type NestedAssociation, type Schema } from './schema.ts';

export type WriteRules = Pick<Access, 'canWrite'>;

/** In a merge patch, the key of an item that is added to the end of a list. */
export const END_OF_LIST = '-';

/** The same answer for a closed field as for one that does not exist. */
export function invalidField(field: string): ApiError {
  return new ApiError('INVALID_FIELD', `The field ${JSON.stringify(field)} is not available here.`, { field });
}

export function mayWrite(
  schema: Pick<Schema, 'name' | 'serverSet' | 'consent'> & Record<'fields' | 'associations', object>,
  name: string,
  rules: WriteRules,
): boolean {
  if (Object.hasOwn(schema.associations, name)) return rules.canWrite(schema.name, name, 'association');
  const kind = consentFields(schema.consent).includes(name) ? 'choice' : 'field';
  return (
    Object.hasOwn(schema.fields, name) && !schema.serverSet.includes(name) && rules.canWrite(schema.name, name, kind)
  );
}

/** Whether `given` changes single items of a list by their positions, as `{"0": {…}, "2": null, "-": {…}}` does. */
export function isListItemPatch({ many }: NestedAssociation, given: unknown): given is JsonObject {
  return (
    many && isObject(given) && Object.keys(given).every((key) => key === END_OF_LIST || /^(0|[1-9]\d*)$/.test(key))
  );
}

/** The values of the nested schema that a write gives for an association, in whichever form. */
export function listWrittenItems(association: NestedAssociation, given: unknown): unknown[] {
  return isListItemPatch(association, given) ? Object.values(given) : [given].flat();
}

function checkNames(schema: Schema, input: unknown, rules: WriteRules, under: string): void {
  if (!isObject(input)) return;
  for (const [name, value] of Object.entries(input)) {
    if (!mayWrite(schema, name, rules)) throw invalidField(under + name);
    const association = getOwn(schema.associations, name);
    if (!association || !isNested(association)) continue;
    for (const item of listWrittenItems(association, value))
      checkNames(association.schema, item, rules, `${under}${name}.`);
  }
}

/** Throws unless `input` is an object that names only what the caller may write. */
export function requireWritable(schema: Schema, input: unknown, rules: WriteRules): asserts input is JsonObject {
  if (!isObject(input)) throw invalidRequest(`Expected a JSON object with the fields of a ${schema.name}.`);
  checkNames(schema, input, rules, '');
}

export type InputPath = readonly (string | number)[];

/** Parses the values of one write, and collects what is wrong with them. */
export class ValueParser {
  readonly #problems: InputProblem[] = [];

  constructor(private readonly rules: WriteRules) {}

  /** With `patch`, only the names given are parsed, and one that is cleared is there as undefined. */
  parseObject(schema: Schema, input: unknown, path: InputPath, patch = false): JsonObject {
    if (!isObject(input)) return this.addProblem(path, 'Expected an object') ?? {};
    const parsed: JsonObject = {};
    for (const [name, type] of Object.entries({ ...schema.fields, ...schema.associations })) {
      const given = getOwn(input, name);
      if (schema.serverSet.includes(name) || (patch && given === undefined)) continue;
      const value = this.parsePart(schema, name, type, given, path);
      if (patch || value !== undefined) parsed[name] = value;
    }
    return parsed;
  }

  /** Parses the whole value of one field or association. */
  parsePart(schema: Schema, name: string, type: Association, given: unknown, under: InputPath): unknown {
    const path = [...under, name];
    const absent = given === undefined || given === null;
    if (isNested(type)) return absent ? undefined : this.#nested(type, given, path);

    const parsed = checkInput(type, given, path);
    if (parsed.success) return parsed.data;
    if (!absent) return void this.#problems.push(...parsed.problems);
    // Null clears a field that cannot hold it.
    const cleared = type.safeParse(undefined);
    if (cleared.success || Object.hasOwn(schema.associations, name)) return cleared.data;
    if (mayWrite(schema, name, this.rules)) return this.addProblem(path, 'This field is required');
    return this.addProblem(under, `A required field of ${schema.name} is not writable under the policy; ask an admin`);
  }

  addProblem(path: InputPath, message: string): undefined {
    this.#problems.push({ path: path.join('.'), message });
  }

  throwIfInvalid(): void {
    if (this.#problems.length > 0) throw invalidInput(this.#problems);
  }

  #nested(association: NestedAssociation, given: unknown, path: InputPath): unknown {
    const { schema, many } = association;
    if (!many) return this.parseObject(schema, given, path);
    if (Array.isArray(given)) return given.map((item, index) => this.parseObject(schema, item, [...path, index]));
    const hint = isListItemPatch(association, given) ? '. Only a merge patch can change single items' : '';
    return this.addProblem(path, `Expected a list${hint}`);
  }
}

/** A patch is judged on its own values alone, so that no error depends on what is stored. */
export function parseWrite(schema: Schema, input: unknown, mode: 'whole' | 'patch', rules: WriteRules): JsonObject {
  requireWritable(schema, input, rules);
  const parser = new ValueParser(rules);
  const parsed = parser.parseObject(schema, input, [], mode === 'patch');
  parser.throwIfInvalid();
  return parsed;
}
