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

/** A closed field and a field that does not exist get the same error, so a caller cannot tell them apart. */
export function invalidField(field: string): ApiError {
  return new ApiError('INVALID_FIELD', `The field ${JSON.stringify(field)} is not available here.`, { field });
}

/** Whether `name` is a declared field or association that the server does not set and that `rules` allow writing. */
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

/** Whether `written` changes single items of a list by position, as `{"0": {…}, "2": null, "-": {…}}` does. */
export function isListItemPatch({ many }: NestedAssociation, written: unknown): written is JsonObject {
  return (
    many && isObject(written) && Object.keys(written).every((key) => key === END_OF_LIST || /^(0|[1-9]\d*)$/.test(key))
  );
}

/** Lists the nested values in a write to an association, which may be one object, a list, or a patch of list items. */
export function listWrittenItems(association: NestedAssociation, written: unknown): unknown[] {
  return isListItemPatch(association, written) ? Object.values(written) : [written].flat();
}

function checkNames(schema: Schema, input: unknown, rules: WriteRules, parentPath: string): void {
  if (!isObject(input)) return;
  for (const [name, value] of Object.entries(input)) {
    if (!mayWrite(schema, name, rules)) throw invalidField(parentPath + name);
    const association = getOwn(schema.associations, name);
    if (!association || !isNested(association)) continue;
    for (const item of listWrittenItems(association, value)) {
      checkNames(association.schema, item, rules, `${parentPath}${name}.`);
    }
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

  /**
   * Parses an object of `schema`. With `isPatch`, only the names in the input are parsed, and a cleared field appears
   * in the result as undefined.
   */
  parseObject(schema: Schema, input: unknown, path: InputPath, isPatch = false): JsonObject {
    if (!isObject(input)) {
      this.addProblem(path, 'Expected an object');
      return {};
    }
    const parsed: JsonObject = {};
    for (const [name, type] of Object.entries({ ...schema.fields, ...schema.associations })) {
      const written = getOwn(input, name);
      if (schema.serverSet.includes(name) || (isPatch && written === undefined)) continue;
      const value = this.parsePart(schema, name, type, written, path);
      if (isPatch || value !== undefined) parsed[name] = value;
    }
    return parsed;
  }

  /** Parses the whole value of one field or association. */
  parsePart(schema: Schema, name: string, type: Association, written: unknown, parentPath: InputPath): unknown {
    const path = [...parentPath, name];
    const isAbsent = written === undefined || written === null;
    if (isNested(type)) return isAbsent ? undefined : this.#parseNested(type, written, path);

    const parsed = checkInput(type, written, path);
    if (parsed.success) return parsed.data;
    if (!isAbsent) {
      this.#problems.push(...parsed.problems);
      return undefined;
    }
    // If the field's type does not accept null, a null means that the field is cleared.
    const cleared = type.safeParse(undefined);
    if (cleared.success || Object.hasOwn(schema.associations, name)) return cleared.data;
    if (mayWrite(schema, name, this.rules)) return this.addProblem(path, 'This field is required');
    return this.addProblem(
      parentPath,
      `A required field of ${schema.name} is not writable under the policy; ask an admin`,
    );
  }

  /** Records a problem. It returns undefined, which callers use in place of the value that could not be parsed. */
  addProblem(path: InputPath, message: string): undefined {
    this.#problems.push({ path: path.join('.'), message });
  }

  throwIfInvalid(): void {
    if (this.#problems.length > 0) throw invalidInput(this.#problems);
  }

  #parseNested(association: NestedAssociation, written: unknown, path: InputPath): unknown {
    const { schema, many } = association;
    if (!many) return this.parseObject(schema, written, path);
    if (Array.isArray(written)) return written.map((item, index) => this.parseObject(schema, item, [...path, index]));
    const hint = isListItemPatch(association, written) ? '. Only a merge patch can change single items' : '';
    return this.addProblem(path, `Expected a list${hint}`);
  }
}

/** Parses a whole record or a patch. A patch is validated on its own, so that no error depends on what is stored. */
export function parseWrite(schema: Schema, input: unknown, mode: 'whole' | 'patch', rules: WriteRules): JsonObject {
  requireWritable(schema, input, rules);
  const parser = new ValueParser(rules);
  const parsed = parser.parseObject(schema, input, [], mode === 'patch');
  parser.throwIfInvalid();
  return parsed;
}
