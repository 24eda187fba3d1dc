import type * as z from 'zod';
import { refuseUnknownKeys } from '../base/declarations.ts';
import { mapValues } from '../base/json.ts';
import { type ConsentRules, findConsentProblem, guardedParts } from './consent.ts';

/** One or a list of another schema. It answers to that schema's own entry in the policy. */
export interface NestedAssociation<T = unknown> {
  readonly schema: Schema<T>;
  readonly many: boolean;
}

/** A plain zod type is opened, sent and written whole. */
export type Association = NestedAssociation | z.ZodType;

/** A named set of fields that a tenant's policy opens one by one. */
export interface Schema<T = unknown> {
  readonly name: string;
  readonly fields: Readonly<Record<string, z.ZodType>>;
  readonly associations: Readonly<Record<string, Association>>;
  /** With all that depends on consent. */
  readonly sensitive: readonly string[];
  readonly consent: ConsentRules;
  /** Fields that no caller may write. */
  readonly serverSet: readonly string[];
  /** Never set. It carries the type. */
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
  /** What the policy calls it, in PascalCase: `Report`. */
  readonly name: string;
  readonly fields: Fields;
  /** Parts that are opened separately from the fields. By default there are none. */
  readonly associations?: A;
  /** Fields and associations whose values are kept out of the log and of stored replies. By default none. */
  readonly sensitive?: readonly NoInfer<(keyof Fields['shape'] | keyof A) & string>[];
  /**
   * What is withheld unless a choice is `true`, whatever the policy says: `{ 'consent.share_identity': ['email'] }`.
   * What it names is sensitive too. By default nothing depends on consent.
   */
  readonly consent?: Readonly<Record<string, readonly NoInfer<(keyof Fields['shape'] | keyof A) & string>[]>>;
}

function objectKeys(type: z.core.$ZodType): string[] | undefined {
  const { def } = (type as z.core.$ZodTypes)._zod;
  if (def.type === 'object') return Object.keys(def.shape);
  return 'innerType' in def ? objectKeys(def.innerType) : undefined;
}

export const SCHEMA_KEYS: readonly string[] = ['name', 'fields', 'associations', 'sensitive', 'consent'];

export function isNested(association: Association): association is NestedAssociation {
  return 'many' in association;
}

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
  for (const part of sensitive) if (!names.includes(part)) refuse(`sensitive names "${part}", which it does not have`);
  const fault = findConsentProblem(
    consent,
    mapValues(fields.shape, (type) => ({ keys: objectKeys(type) })),
    names,
  );
  if (fault) refuse(fault);
  const allSensitive = [...new Set([...sensitive, ...guardedParts(consent)])];
  return { name, fields: fields.shape, associations, sensitive: allSensitive, consent, serverSet: [] };
}

/** A schema, followed by those nested in it at any depth. */
export function listSchemaTree(schema: Schema): Schema[] {
  const nested = Object.values(schema.associations).filter(isNested);
  return [schema, ...nested.flatMap((association) => listSchemaTree(association.schema))];
}
