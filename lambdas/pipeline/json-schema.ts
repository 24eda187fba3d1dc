import * as z from 'zod';
import type { JsonObject } from '../base/json.ts';

export type JsonSchema = JsonObject;

/** JSON has neither dates nor big integers, so a date is described as a string and a big integer as an integer. */
const describeWireForm: NonNullable<z.core.ToJSONSchemaParams['override']> = ({ zodSchema, jsonSchema }) => {
  const { type } = zodSchema._zod.def;
  if (type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
  if (type === 'bigint') Object.assign(jsonSchema, { type: 'integer' });
};

/** Converts a zod type to a JSON Schema that can be embedded anywhere in an OpenAPI document. */
export function toJsonSchema(type: z.ZodType, io: 'input' | 'output'): JsonSchema {
  const { $schema: _, ...schema } = z.toJSONSchema(type, { io, unrepresentable: 'any', override: describeWireForm });
  // A recursive type refers to the root of its document. Once embedded, it would refer to the wrong root.
  const isRecursive = JSON.stringify(schema).includes('"$ref":');
  return isRecursive ? { description: schema.description ?? 'Any JSON value' } : schema;
}

/** Describes an object. By default all of its properties are required. */
export function objectSchema(properties: Readonly<Record<string, unknown>>, required?: readonly string[]): JsonSchema {
  return { type: 'object', properties, required: required ?? Object.keys(properties) };
}
