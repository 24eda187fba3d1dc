import * as z from 'zod';
import type { JsonObject } from '../base/json.ts';

export type JsonSchema = JsonObject;

/** JSON has neither dates nor big integers. These are the forms in which they travel. */
const describeWireForm: NonNullable<z.core.ToJSONSchemaParams['override']> = ({ zodSchema, jsonSchema }) => {
  const { type } = zodSchema._zod.def;
  if (type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
  if (type === 'bigint') Object.assign(jsonSchema, { type: 'integer' });
};

/** A zod type as JSON Schema that can stand anywhere in an OpenAPI document. */
export function toJsonSchema(type: z.ZodType, io: 'input' | 'output'): JsonSchema {
  const { $schema: _, ...schema } = z.toJSONSchema(type, { io, unrepresentable: 'any', override: describeWireForm });
  // A recursive type refers to its own root, which is another root once it is embedded.
  return JSON.stringify(schema).includes('"$ref":') ? { description: schema.description ?? 'Any JSON value' } : schema;
}

export function objectSchema(properties: Readonly<Record<string, unknown>>, required?: readonly string[]): JsonSchema {
  return { type: 'object', properties, required: required ?? Object.keys(properties) };
}
