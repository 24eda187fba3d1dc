import { isNested, type Schema } from '../../access/schema.ts';
import { isObject, type JsonObject, mapValues } from '../../base/json.ts';
import { toJsonSchema } from '../../pipeline/json-schema.ts';

const BY_FORMAT: Readonly<Record<string, string>> = {
  'date-time': '2000-01-01T00:00:00.000Z',
  date: '2000-01-01',
  time: '00:00:00',
  email: 'sample@example.com',
  uri: 'https://example.com/',
  uuid: '00000000-0000-4000-8000-000000000000',
};

function sampleValue(name: string, json: unknown): unknown {
  if (!isObject(json)) return `sample ${name}`;
  if ('const' in json) return json.const;
  if (Array.isArray(json.enum)) return json.enum[0];
  const choices = json.anyOf ?? json.oneOf;
  if (Array.isArray(choices)) return sampleValue(name, choices[0]);
  switch ([json.type].flat()[0]) {
    case 'null':
      return null;
    // So every choice of consent is given, and the sample shows the most that could leave.
    case 'boolean':
      return true;
    case 'integer':
    case 'number':
      return Math.min(Math.max(1, Number(json.minimum ?? 1)), Number(json.maximum ?? Number.POSITIVE_INFINITY));
    case 'array':
      return Array.isArray(json.prefixItems)
        ? json.prefixItems.map((item) => sampleValue(name, item))
        : [sampleValue(name, json.items)];
    case 'object':
      return isObject(json.properties)
        ? mapValues(json.properties, (inner, key) => sampleValue(key, inner))
        : { sample_key: sampleValue('value', json.additionalProperties) };
    default:
      return BY_FORMAT[String(json.format)] ?? `sample ${name}`;
  }
}

/** A made-up value with every field and association of `schema`. */
export function buildSampleRecord(schema: Schema): JsonObject {
  return mapValues({ ...schema.fields, ...schema.associations }, (type, name) => {
    if (!isNested(type)) return sampleValue(name, toJsonSchema(type, 'output'));
    return type.many ? [buildSampleRecord(type.schema)] : buildSampleRecord(type.schema);
  });
}
