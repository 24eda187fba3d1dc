import * as z from 'zod';
import {
  type Association,
  defineSchema,
  SCHEMA_KEYS,
  type Schema,
  type SchemaDeclaration,
  type SchemaValue,
} from '../access/schema.ts';
import { refuseUnknownKeys } from '../base/declarations.ts';

const OPERATIONS = ['list', 'get', 'create', 'update', 'delete'] as const;
export type ResourceOperation = (typeof OPERATIONS)[number];

export type ServerFields = Readonly<Record<'id' | 'created_at' | 'updated_at', string>>;

/** A schema whose records Sluicegate stores and serves. */
export interface Resource<T = unknown> extends Schema<T> {
  readonly path: `/${string}`;
  readonly operations: readonly ResourceOperation[];
  readonly feature: string | undefined;
}

export interface ResourceDeclaration<Fields extends z.ZodObject, A extends Readonly<Record<string, Association>>>
  extends SchemaDeclaration<Fields, A> {
  /** Where its records are listed and created: `/v1/reports`. One record is at `/v1/reports/{id}`. */
  readonly path: `/${string}`;
  readonly operations: readonly ResourceOperation[];
  /** A feature that the tenant must have. By default none. */
  readonly feature?: string;
}

export function defineResource<
  Fields extends z.ZodObject,
  A extends Readonly<Record<string, Association>> = Record<never, never>,
>(declaration: ResourceDeclaration<Fields, A>): Resource<SchemaValue<Fields, A> & ServerFields> {
  refuseUnknownKeys('defineResource', declaration, [...SCHEMA_KEYS, 'path', 'operations', 'feature']);
  const { path, operations, feature, ...schema } = declaration;
  const { name, fields, associations, sensitive, consent } = defineSchema(schema);
  const timestamp = z.string().meta({ format: 'date-time' });
  const serverFields = { id: z.string(), created_at: timestamp, updated_at: timestamp };
  const serverSet = Object.keys(serverFields);

  const taken = serverSet.find((field) => field in fields || field in associations);
  if (taken) throw new Error(`Resource ${name}: the server sets ${taken}, so leave it out of the declaration`);
  if (typeof path !== 'string' || path.includes('{'))
    throw new Error(`Resource ${name}: give it a path like /v1/things`);
  if (!Array.isArray(operations) || operations.some((operation) => !OPERATIONS.includes(operation))) {
    throw new Error(`Resource ${name}: operations must be a list of ${OPERATIONS.join(', ')}`);
  }
  const { id, ...times } = serverFields;
  return {
    name,
    path,
    operations,
    feature,
    associations,
    sensitive,
    consent,
    serverSet,
    fields: { id, ...fields, ...times },
  };
}
