import { isNested, type Schema } from '../../access/schema.ts';
import { isObject, type JsonObject, mapValues } from '../../base/json.ts';
import { toJsonSchema } from '../../pipeline/json-schema.ts';

const SAMPLES_BY_FORMAT: Readonly<Record<string, string>> = {
  'date-time': '2000-01-01T00:00:00.000Z',
  date: '2000-01-01',
  time: '00:00:00',
  email: 'sample@example.com',
  uri: 'https://example.com/',
  uuid: '00000000-0000-4000-8000-000000000000',
};

function buildSampleValue(name: string, jsonSchema: unknown): unknown {
  if (!isObject(jsonSchema)) return `sample ${name}`;
  if ('const' in jsonSchema) return jsonSchema.const;
  if (Array.isArray(jsonSchema.enum)) return jsonSchema.enum[0];
  const choices = jsonSchema.anyOf ?? jsonSchema.oneOf;
  if (Array.isArray(choices)) return buildSampleValue(name, choices[0]);
  const type = Array.isArray(jsonSchema.type) ? jsonSchema.type[0] : jsonSchema.type;
  switch (type) {
    case 'null':
      return null;
    // With every boolean true, every consent is given, and the sample shows the most that could be disclosed.
    case 'boolean':
      return true;
    case 'integer':
    case 'number':
      return Math.min(
        Math.max(1, Number(jsonSchema.minimum ?? 1)),
        Number(jsonSchema.maximum ?? Number.POSITIVE_INFINITY),
      );
    case 'array':
      return Array.isArray(jsonSchema.prefixItems)
        ? jsonSchema.prefixItems.map((item) => buildSampleValue(name, item))
        : [buildSampleValue(name, jsonSchema.items)];
    case 'object':
      return isObject(jsonSchema.properties)
        ? mapValues(jsonSchema.properties, (property, key) => buildSampleValue(key, property))
        : { sample_key: buildSampleValue('value', jsonSchema.additionalProperties) };
    default:
      return SAMPLES_BY_FORMAT[String(jsonSchema.format)] ?? `sample ${name}`;
  }
}

/** Builds a made-up record with every field and association of `schema`. */
export function buildSampleRecord(schema: Schema): JsonObject {
  return mapValues({ ...schema.fields, ...schema.associations }, (type, name) => {
    if (!isNested(type)) return buildSampleValue(name, toJsonSchema(type, 'output'));
    return type.many ? [buildSampleRecord(type.schema)] : buildSampleRecord(type.schema);
  });
}
