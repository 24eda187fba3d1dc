// Checks a write against a schema: first that it names only what the caller may write, then its values.
import { ApiError, invalid } from '../base/errors.ts';
import { isObject, type JsonObject, own } from '../base/json.ts';
import { checkInput, invalidInput, type Problem } from '../base/validation.ts';
import type { Access } from './access.ts';
import { choiceFields } from './consent.ts';
import { type Association, isNested, type Schema } from './schema.ts';

export type WriteRules = Pick<Access, 'writes'>;

/** The same answer for a closed field as for one that does not exist. */
export function invalidField(field: string): ApiError {
  return new ApiError('INVALID_FIELD', `The field ${JSON.stringify(field)} is not available here.`, { field });
}

export function mayWrite(
  schema: Pick<Schema, 'name' | 'serverSet' | 'consent'> & Record<'fields' | 'associations', object>,
  name: string,
  rules: WriteRules,
): boolean {
  if (Object.hasOwn(schema.associations, name)) return rules.writes(schema.name, name, 'association');
  const kind = choiceFields(schema.consent).includes(name) ? 'choice' : 'field';
  return (
    Object.hasOwn(schema.fields, name) && !schema.serverSet.includes(name) && rules.writes(schema.name, name, kind)
  );
}

function checkNames(schema: Schema, input: unknown, rules: WriteRules, under: string): void {
  if (!isObject(input)) return;
  for (const [name, value] of Object.entries(input)) {
    if (!mayWrite(schema, name, rules)) throw invalidField(under + name);
    const association = own(schema.associations, name);
    if (!association || !isNested(association)) continue;
    for (const item of [value].flat()) checkNames(association.schema, item, rules, `${under}${name}.`);
  }
}

type Path = readonly (string | number)[];

class ValueParser {
  readonly problems: Problem[] = [];

  constructor(private readonly rules: WriteRules) {}

  /** With `patch`, only the names given are parsed, and one that is cleared is there as undefined. */
  object(schema: Schema, input: unknown, path: Path, patch = false): JsonObject {
    if (!isObject(input)) return this.#fail(path, 'Expected an object') ?? {};
    const parsed: JsonObject = {};
    for (const [name, type] of Object.entries({ ...schema.fields, ...schema.associations })) {
      const given = own(input, name);
      if (schema.serverSet.includes(name) || (patch && given === undefined)) continue;
      const value = this.#part(schema, name, type, given, path);
      if (patch || value !== undefined) parsed[name] = value;
    }
    return parsed;
  }

  #part(schema: Schema, name: string, type: Association, given: unknown, under: Path): unknown {
    const path = [...under, name];
    const absent = given === undefined || given === null;
    if (isNested(type)) return absent ? undefined : this.#nested(type.schema, type.many, given, path);

    const parsed = checkInput(type, given, path);
    if (parsed.success) return parsed.data;
    if (!absent) return void this.problems.push(...parsed.problems);
    // Null clears a field that cannot hold it.
    const cleared = type.safeParse(undefined);
    if (cleared.success || Object.hasOwn(schema.associations, name)) return cleared.data;
    if (mayWrite(schema, name, this.rules)) return this.#fail(path, 'This field is required');
    return this.#fail(under, `A required field of ${schema.name} is not writable under the policy; ask an admin`);
  }

  #nested(schema: Schema, many: boolean, given: unknown, path: Path): unknown {
    if (!many) return this.object(schema, given, path);
    if (!Array.isArray(given)) return this.#fail(path, 'Expected a list');
    return given.map((item, index) => this.object(schema, item, [...path, index]));
  }

  #fail(path: Path, message: string): undefined {
    this.problems.push({ path: path.join('.'), message });
  }
}

/** A patch is judged on its own values alone, so that no error depends on what is stored. */
export function parseWrite(schema: Schema, input: unknown, mode: 'whole' | 'patch', rules: WriteRules): JsonObject {
  if (!isObject(input)) throw invalid(`Expected a JSON object with the fields of a ${schema.name}.`);
  checkNames(schema, input, rules, '');
  const parser = new ValueParser(rules);
  const parsed = parser.object(schema, input, [], mode === 'patch');
  if (parser.problems.length > 0) throw invalidInput(parser.problems);
  return parsed;
}
