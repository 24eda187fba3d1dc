import type * as z from 'zod';
import { refuseUnknownKeys } from '../base/declarations.ts';
import { getOwn, type JsonObject, mapValues } from '../base/json.ts';
import { type ConsentRules, findConsentProblem, guardedParts } from './consent.ts';

/** An association that holds one value of another schema, or a list of them. That schema's own policy entry applies. */
export interface NestedAssociation<T = unknown> {
  readonly schema: Schema<T>;
  readonly many: boolean;
}

/** An association declared with a plain zod type is allowed, returned and written as a whole. */
export type Association = NestedAssociation | z.ZodType;

/**
 * A named set of fields that a tenant's policy allows one by one. Create one with `defineSchema`.
 *
 * @example
 * const Guest: Schema<{ name: string }> = defineSchema({ name: 'Guest', fields: z.object({ name: z.string() }) });
 */
export interface Schema<T = unknown> {
  /** The name that policies use for the schema. */
  readonly name: string;
  /** The zod type of each field. */
  readonly fields: Readonly<Record<string, z.ZodType>>;
  /** The parts that a policy allows separately from the fields. */
  readonly associations: Readonly<Record<string, Association>>;
  /** The parts that were declared sensitive, and all parts that depend on consent. */
  readonly sensitive: readonly string[];
  /** The earlier names of the sensitive parts. A client may still send them, so the log masks them too. */
  readonly formerlySensitive?: readonly string[];
  /** The parts that each consent choice guards. */
  readonly consent: ConsentRules;
  /** The fields that the server sets, which no caller may write. */
  readonly serverSet: readonly string[];
  /** This property is never set. It only carries the type of the schema's values. */
  readonly value?: T;
}

type Associations = Readonly<Record<string, Association>>;

type AssociationValue<A> =
  A extends NestedAssociation<infer T>
    ? A['many'] extends true
      ? readonly T[]
      : T
    : A extends z.ZodType
      ? z.output<A>
      : never;

export type SchemaValue<Fields extends z.ZodObject, A extends Associations> = z.output<Fields> & {
  readonly [Name in keyof A]?: AssociationValue<A[Name]>;
};

export interface SchemaDeclaration<Fields extends z.ZodObject, A extends Associations> {
  /** The name that policies use for the schema, in PascalCase, such as `Report`. */
  readonly name: string;
  /**
   * A `z.object` with the fields. Put checks on single fields: a check across fields could reveal hidden values, and is
   * refused.
   */
  readonly fields: Fields;
  /**
   * Parts that a policy allows separately from the fields. Each is a zod type, which is allowed as a whole, or `{
   * schema, many }`, which is filtered by that schema's own policy entry. By default there are none.
   */
  readonly associations?: A;
  /**
   * The fields and associations whose values are kept out of the log and of stored replies. By default there are none.
   */
  readonly sensitive?: readonly NoInfer<(keyof Fields['shape'] | keyof A) & string>[];
  /**
   * Maps a consent choice to the parts that are withheld unless that choice is `true`, whatever the policy allows. A
   * choice is a boolean field, or a key of an object field: `{ 'consent.share_identity': ['email'] }`. The guarded
   * parts are sensitive too. By default nothing depends on consent.
   */
  readonly consent?: Readonly<Record<string, readonly NoInfer<(keyof Fields['shape'] | keyof A) & string>[]>>;
}

/** Returns the keys of a `z.object`, looking through wrappers such as `optional`. Other types have none. */
function objectKeys(type: z.core.$ZodType): string[] | undefined {
  const { def } = (type as z.core.$ZodTypes)._zod;
  if (def.type === 'object') return Object.keys(def.shape);
  return 'innerType' in def ? objectKeys(def.innerType) : undefined;
}

export const SCHEMA_KEYS: readonly string[] = ['name', 'fields', 'associations', 'sensitive', 'consent'];

export function isNested(association: Association): association is NestedAssociation {
  return 'many' in association;
}

/**
 * Declares the shape of the data that your own endpoints return or accept. Each tenant's policy then decides which of
 * its fields a caller may read and write. To have Sluicegate store the records too, use `defineResource`.
 *
 * @example
 * const Guest = defineSchema({
 *   name: 'Guest',
 *   fields: z.object({ id: z.string(), name: z.string(), email: z.email().optional() }),
 *   sensitive: ['email'],
 * });
 */
export function defineSchema<Fields extends z.ZodObject, A extends Associations = Record<never, never>>(
  declaration: SchemaDeclaration<Fields, A>,
): Schema<SchemaValue<Fields, A>> {
  refuseUnknownKeys('defineSchema', declaration, SCHEMA_KEYS);
  const { name, fields, sensitive = [], consent = {} } = declaration;
  const associations: Associations = declaration.associations ?? {};
  const refuse = (problem: string): never => {
    throw new Error(`Schema ${name}: ${problem}`);
  };
  if (!/^[A-Z][A-Za-z0-9]{0,63}$/.test(name)) refuse('its name must be in PascalCase, like Report');
  if (fields?.def?.type !== 'object') refuse('fields must be a z.object(…)');
  if (fields.def.checks?.length) refuse('a check across fields would tell callers about hidden ones; check each field');

  const names = [...Object.keys(fields.shape), ...Object.keys(associations)];
  for (const [index, part] of names.entries()) {
    if (!/^[A-Za-z]\w*$/.test(part)) refuse(`"${part}" must be a letter followed by letters, digits or _`);
    if (names.indexOf(part) !== index) refuse(`"${part}" is both a field and an association`);
  }
  for (const part of sensitive) {
    if (!names.includes(part)) refuse(`sensitive names "${part}", which it does not have`);
  }
  const fieldKeys = mapValues(fields.shape, (type) => ({ keys: objectKeys(type) }));
  const consentProblem = findConsentProblem(consent, fieldKeys, names);
  if (consentProblem) refuse(consentProblem);
  const allSensitive = [...new Set([...sensitive, ...guardedParts(consent)])];
  return { name, fields: fields.shape, associations, sensitive: allSensitive, consent, serverSet: [] };
}

/** Lists a schema, followed by the schemas nested in it at any depth. */
export function listSchemaTree(schema: Schema): Schema[] {
  const nested = Object.values(schema.associations).filter(isNested);
  return [schema, ...nested.flatMap((association) => listSchemaTree(association.schema))];
}

/**
 * Reads a field or association. Inherited properties count, because a handler may return a class instance with
 * getters. Properties of `Object.prototype`, such as `constructor`, do not.
 */
export function readPart(record: JsonObject, name: string): unknown {
  return name in Object.prototype ? getOwn(record, name) : record[name];
}
