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
  /** Where the column's value goes in the record, such as `['consent', 'share_identity']`. */
  readonly path: readonly string[];
  readonly kind: FieldKind;
  /** The field's zod type. It is undefined for a nested schema, which has none of its own. */
  readonly type: z.core.$ZodType | undefined;
}

const MAX_DEPTH = 4;

/** Lists the types that a value may have, apart from `null`. */
function listAlternatives(schema: JsonSchema): JsonSchema[] {
  const members = schema.anyOf ?? schema.oneOf;
  if (Array.isArray(members)) return members.filter(isObject).flatMap(listAlternatives);
  const types: unknown[] = Array.isArray(schema.type) ? schema.type : [schema.type];
  return types.filter((type) => type !== 'null').map((type) => ({ ...schema, type }));
}

function classifyAlternative({ type, format }: JsonSchema): FieldKind {
  if (type === 'string' && format === 'date') return 'date';
  if (type === 'string') return format === 'date-time' ? 'timestamp' : 'text';
  if (type === 'number' || type === 'integer') return 'number';
  if (type === 'boolean') return 'boolean';
  return type === 'object' || type === 'array' ? 'json' : 'any';
}

function classifyType(type: z.core.$ZodType): FieldKind {
  // `toJsonSchema` needs a full zod type. Wrapping a core type in `optional` makes one, with the same JSON Schema.
  const alternatives = listAlternatives(toJsonSchema(z.optional(type), 'input'));
  const [kind = 'any', ...others] = new Set(alternatives.map(classifyAlternative));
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
  return [{ path, kind: classifyType(type), type }, ...inner];
}

function describePart(part: Association, path: readonly string[]): FieldColumn[] {
  if (!isNested(part)) return describeType(part, path);
  const members = part.many ? [] : Object.entries({ ...part.schema.fields, ...part.schema.associations });
  const inner = members.flatMap(([name, member]) => describePart(member, [...path, name]));
  return [{ path, kind: 'json', type: undefined }, ...inner];
}

/**
 * Indexes a resource's fields by the names that the loader gives to headings. The heading `Report Type` finds
 * `report_type` or `reportType`, and `consent.share_identity` finds that member of `consent`. Several fields can end up
 * with the same name.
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
