// The columns that a table may have when it is imported into a resource, and what each one's cells become.
import * as z from 'zod';
import { type Association, isNested } from '../../../access/schema.ts';
import { isObject } from '../../../base/json.ts';
import { snakeCase } from '../../../datasets/convert/column-names.ts';
import { type JsonSchema, toJsonSchema } from '../../../pipeline/json-schema.ts';
import type { Resource } from '../../../records/resource.ts';

/** With `any`, the field takes text and numbers alike, so a cell stays what its file says it is. */
export type FieldKind = 'text' | 'number' | 'boolean' | 'date' | 'timestamp' | 'json' | 'any';

export interface FieldColumn {
  /** Where its value goes in the record: `['consent', 'share_identity']`. */
  readonly path: readonly string[];
  readonly kind: FieldKind;
  /** Undefined for a nested schema, which has no zod type of its own. */
  readonly type: z.core.$ZodType | undefined;
}

const MAX_DEPTH = 4;

/** The members of a union, without `null`. */
function listAlternatives(schema: JsonSchema): JsonSchema[] {
  const members = schema.anyOf ?? schema.oneOf;
  if (Array.isArray(members)) return members.filter(isObject).flatMap(listAlternatives);
  return [schema.type].flat().flatMap((type) => (type === 'null' ? [] : [{ ...schema, type }]));
}

function kindOfAlternative({ type, format }: JsonSchema): FieldKind {
  if (type === 'string' && format === 'date') return 'date';
  if (type === 'string') return format === 'date-time' ? 'timestamp' : 'text';
  if (type === 'number' || type === 'integer') return 'number';
  if (type === 'boolean') return 'boolean';
  return type === 'object' || type === 'array' ? 'json' : 'any';
}

function kindOfType(type: z.core.$ZodType): FieldKind {
  // zod's wrapper gives any core type the methods that JSON Schema is made with, and changes nothing else about it.
  const alternatives = listAlternatives(toJsonSchema(z.optional(type), 'input'));
  const [kind = 'any', ...others] = new Set(alternatives.map(kindOfAlternative));
  return others.length === 0 ? kind : 'any';
}

function listMembers(type: z.core.$ZodType): Readonly<Record<string, z.core.$ZodType>> {
  const { def } = (type as z.core.$ZodTypes)._zod;
  if (def.type === 'object') return def.shape;
  return 'innerType' in def ? listMembers(def.innerType) : {};
}

function describeType(type: z.core.$ZodType, path: readonly string[]): FieldColumn[] {
  const members = path.length < MAX_DEPTH ? Object.entries(listMembers(type)) : [];
  const inner = members.flatMap(([name, member]) => describeType(member, [...path, name]));
  return [{ path, kind: kindOfType(type), type }, ...inner];
}

function describePart(part: Association, path: readonly string[]): FieldColumn[] {
  if (!isNested(part)) return describeType(part, path);
  const members = part.many ? [] : Object.entries({ ...part.schema.fields, ...part.schema.associations });
  const inner = members.flatMap(([name, member]) => describePart(member, [...path, name]));
  return [{ path, kind: 'json', type: undefined }, ...inner];
}

/**
 * Gives the fields by the names that the loader gives to headings, so `Report Type` finds `report_type` or `reportType`,
 * and `consent.share_identity` finds that member of `consent`. Several fields may come to one name.
 */
export function listFieldColumns({ fields, associations }: Resource): Map<string, FieldColumn[]> {
  const columns = new Map<string, FieldColumn[]>();
  for (const [name, part] of Object.entries({ ...fields, ...associations })) {
    for (const column of describePart(part, [name])) {
      const key = snakeCase(column.path.join(' '));
      columns.set(key, [...(columns.get(key) ?? []), column]);
    }
  }
  return columns;
}
