import * as z from 'zod';

const jsonSchema = z.object({
  type: z.union([z.string(), z.array(z.string())]).optional(),
  const: z.unknown().optional(),
  enum: z.array(z.unknown()).optional(),
  examples: z.array(z.unknown()).optional(),
  anyOf: z.array(z.unknown()).optional(),
  oneOf: z.array(z.unknown()).optional(),
  format: z.string().default(''),
  minLength: z.number().default(0),
  maxLength: z.number().optional(),
  minimum: z.number().default(1),
  minItems: z.number().default(0),
  items: z.unknown().optional(),
  properties: z.record(z.string(), z.unknown()).default({}),
  required: z.array(z.string()).default([]),
});

const SAMPLES_BY_FORMAT = new Map([
  ['date', '2026-01-01'],
  ['date-time', '2026-01-01T00:00:00Z'],
  ['email', 'doctor@sluicegate.invalid'],
  ['uri', 'https://sluicegate.invalid/'],
  ['uuid', '00000000-0000-4000-8000-000000000000'],
]);

/** Generates a small value that is likely to fit a JSON Schema. A pattern or a refinement may still refuse it. */
export function generateSample(rawSchema: unknown): unknown {
  const schema = jsonSchema.safeParse(rawSchema).data ?? jsonSchema.parse({});
  const statedValue = schema.const ?? schema.examples?.[0] ?? schema.enum?.[0];
  if (statedValue !== undefined) return statedValue;
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return generateSample(choices[0]);
  const type = Array.isArray(schema.type) ? schema.type[0] : schema.type;
  switch (type) {
    case 'object':
      return Object.fromEntries(schema.required.map((name) => [name, generateSample(schema.properties[name])]));
    case 'array':
      return Array.from({ length: schema.minItems }, () => generateSample(schema.items));
    case 'integer':
    case 'number':
      return Math.max(schema.minimum, 1);
    case 'boolean':
      return false;
    default:
      return SAMPLES_BY_FORMAT.get(schema.format) ?? 'doctor'.padEnd(schema.minLength, 'x').slice(0, schema.maxLength);
  }
}
