// Brings a stored record's fields up to the current declaration, in memory. Every read goes through here, so the API
// serves upgraded records before `sluicegate migrate` has stored them.
import * as z from 'zod';
import { consentFields, findWithheldParts } from '../access/consent.ts';
import { followKeys } from '../access/name-changes.ts';
import { type Association, isNested, listSchemaTree, type Schema } from '../access/schema.ts';
import { sha256 } from '../base/ids.ts';
import { getOwn, isObject, type JsonObject, parseExactJson, pickBy, stringifyJson } from '../base/json.ts';
import { checkInput } from '../base/validation.ts';
import { isNameChange, type Migration } from './migrations.ts';
import type { Resource, ServerFields } from './resource.ts';

/** A stored record that the declaration cannot read. The message is for the operator, and names the record. */
export class UpgradeError extends Error {
  override readonly name = 'UpgradeError';

  constructor(
    resource: string,
    readonly recordId: string,
    readonly reason: string,
  ) {
    super(`${resource} ${recordId}: ${reason}`);
  }
}

/** Lists the declared fields and associations, without those that the server sets. */
function listParts({ fields, associations, serverSet }: Schema): [string, Association][] {
  return Object.entries({ ...fields, ...associations }).filter(([name]) => !serverSet.includes(name));
}

/** Returns a value as it would be read back from the store. A number that JSON would turn into null is refused. */
function toStoredForm(value: JsonObject): JsonObject {
  const text = stringifyJson(value, (name, inner) => {
    if (typeof inner === 'number' && !Number.isFinite(inner)) throw new Error(`${name} is ${inner}`);
    return inner;
  });
  return parseExactJson<JsonObject>(text);
}

const readDefault = (type: z.ZodType): unknown => type.safeParse(undefined).data;

const partsToFill = new WeakMap<Schema, [string, Association][]>();

/** Lists the parts that have a default, or that hold a schema which has one. Most schemas have few. */
function listPartsToFill(schema: Schema): [string, Association][] {
  const parts =
    partsToFill.get(schema) ??
    listParts(schema).filter(([, type]) =>
      isNested(type) ? listPartsToFill(type.schema).length > 0 : readDefault(type) !== undefined,
    );
  partsToFill.set(schema, parts);
  return parts;
}

/** Digests what decides how an older record is upgraded: the number of migrations, and which parts have a default. */
export function digestUpgrades(resource: Resource): string {
  const defaults = listSchemaTree(resource).map((schema) =>
    listPartsToFill(schema)
      .map(([name]) => name)
      .sort(),
  );
  return sha256(JSON.stringify([resource.migrations.length, defaults])).slice(0, 8);
}

function fillNested(schema: Schema, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => fillNested(schema, item));
  return isObject(value) ? fillDefaults(schema, value) : value;
}

function fillDefaults(schema: Schema, record: JsonObject): JsonObject {
  const filled = { ...record };
  for (const [name, type] of listPartsToFill(schema)) {
    const value = getOwn(record, name);
    if (isNested(type) && value !== undefined) filled[name] = fillNested(type.schema, value);
    if (!isNested(type) && value === undefined) Object.assign(filled, toStoredForm({ [name]: readDefault(type) }));
  }
  // A default never gives consent for somebody who was not asked.
  const givesConsent =
    findWithheldParts(schema.consent, filled).length < findWithheldParts(schema.consent, record).length;
  const choices = givesConsent ? consentFields(schema.consent) : [];
  for (const name of choices) if (!Object.hasOwn(record, name)) delete filled[name];
  return filled;
}

/** A type that transforms its input cannot check a stored value, which is its output. */
function transformsInput(type: z.ZodType): boolean {
  let transforms = false;
  z.toJSONSchema(type, {
    unrepresentable: 'any',
    override({ zodSchema }) {
      transforms ||= zodSchema._zod.def.type === 'pipe';
    },
  });
  return transforms;
}

/** Describes each way in which a record does not fit its schema. The descriptions hold no values. */
function listMisfits(schema: Schema, record: unknown, path: readonly (string | number)[] = []): string[] {
  if (!isObject(record)) return [`${path.join('.')}: Expected an object`];
  return listParts(schema).flatMap(([name, type]) => {
    const value = getOwn(record, name);
    const partPath = [...path, name];
    if (value === undefined && Object.hasOwn(schema.associations, name)) return [];
    if (!isNested(type)) {
      const checked = checkInput(type, value, partPath);
      if (checked.success || (value !== undefined && transformsInput(type))) return [];
      return checked.problems.map((problem) => `${problem.path}: ${problem.message}`);
    }
    if (!type.many) return listMisfits(type.schema, value, partPath);
    if (!Array.isArray(value)) return [`${partPath.join('.')}: Expected a list`];
    return value.flatMap((item, index) => listMisfits(type.schema, item, [...partPath, index]));
  });
}

function applyMigration(migration: Migration, fields: JsonObject, serverFields: ServerFields): JsonObject {
  if (isNameChange(migration)) return followKeys(fields, migration);
  const changes: unknown = migration.upgrade({ ...fields, ...serverFields });
  if (!isObject(changes) || changes instanceof Promise)
    throw new Error('it must return an object, and cannot be async');
  return toStoredForm({ ...fields, ...pickBy(changes, (name) => !Object.hasOwn(serverFields, name)) });
}

/**
 * Applies the migrations that a record has not had yet, and fills in the defaults that it lacks. `applied` says how
 * many it has had. Throws an `UpgradeError` if an upgrade fails, or if the record is from a later declaration.
 */
export function upgradeFields(
  resource: Resource,
  stored: JsonObject,
  applied: number,
  serverFields: ServerFields,
): JsonObject {
  const { name, migrations } = resource;
  const refuse = (reason: string): UpgradeError => new UpgradeError(name, serverFields.id, reason);
  if (applied > migrations.length) {
    throw refuse(`it has had ${applied} migrations, and this declaration knows only ${migrations.length}`);
  }
  const pending = migrations.slice(applied);
  let fields = stored;
  for (const [index, migration] of pending.entries()) {
    try {
      fields = applyMigration(migration, fields, serverFields);
    } catch (error) {
      throw refuse(`migration ${applied + index + 1} failed: ${error instanceof Error ? error.message : error}`);
    }
  }
  const upgraded = fillDefaults(resource, fields);
  // A rename or a drop changes no value, so it does not make a record unreadable that was readable before.
  const misfits = pending.every(isNameChange) ? [] : listMisfits(resource, upgraded);
  if (misfits.length > 0) throw refuse(`after its upgrade, it does not fit the declaration: ${misfits.join('; ')}`);
  return upgraded;
}
