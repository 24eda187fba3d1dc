import fc from 'fast-check';
import type { Schema } from './document.ts';

/** Values that exist in the tenant, by the name of a parameter or property. Without them, little gets past a 404. */
export type Known = Readonly<Record<string, readonly unknown[]>>;

const AWKWARD_TEXT = [
  ...['', ' ', '\0', 'a\r\nb', '\ud800', '\uffff', '😀', 'İß', "it's", '"', '\\', '%', '%zz', '{}', '*', '#', 'a.b.c'],
  ...['__proto__', 'constructor', 'toString', 'null', 'NaN', '-1', '1e999', '9'.repeat(30), 'x'.repeat(3000)],
  ...['0000-01-01', '9999-12-31', '2024-02-30', '9999-12-31T23:59:59-23:59', '0000-01-01T00:00:00+23:59'],
];
const AWKWARD_NUMBERS = [0, -1, 0.5, 2 ** 31, 2 ** 53, -(2 ** 63), 1e308, 5e-324];

export const anyText: fc.Arbitrary<string> = fc.oneof(
  fc.constantFrom(...AWKWARD_TEXT),
  fc.stringMatching(/^[a-z]{1,8}$/),
  fc.string({ unit: 'binary', maxLength: 12 }),
);

const nested = (depth: number): unknown => (depth === 0 ? 1 : [nested(depth - 1)]);

const anyJson: fc.Arbitrary<unknown> = fc.oneof(
  anyText,
  fc.constantFrom(...AWKWARD_NUMBERS),
  fc.constantFrom(null, true, [], {}, [null], [[]], { toString: 1 }, nested(30), nested(40)),
  fc.dictionary(anyText, anyText, { maxKeys: 2 }),
  fc.jsonValue({ maxDepth: 2 }),
);

function anyObject(schema: Schema, known: Known): fc.Arbitrary<unknown> {
  const { properties, required = [], additionalProperties: rest } = schema;
  if (!properties) {
    return fc.dictionary(anyText, anyValue(typeof rest === 'object' ? rest : {}, known), { maxKeys: 2 });
  }
  const parts = Object.entries(properties).map(([name, part]) => [name, anyValue(part, known, name)]);
  const names = Object.keys(properties);
  // Few of the optional ones at a time, or one of them would nearly always be refused.
  return fc
    .tuple(fc.record(Object.fromEntries(parts)), fc.subarray(names, { maxLength: Math.min(3, names.length) }))
    .map(([all, some]) => Object.fromEntries([...required, ...some].map((name) => [name, all[name]])));
}

function ofType(type: string | undefined, schema: Schema, known: Known, name: string): fc.Arbitrary<unknown> {
  const { minimum: min = -(2 ** 53) + 1, maximum: max = 2 ** 53 - 1, minLength = 0, maxLength, minItems = 0 } = schema;
  switch (type) {
    case 'null':
      return fc.constant(null);
    case 'boolean':
      return fc.boolean();
    case 'integer':
      return fc.oneof(fc.constantFrom(min, max), fc.integer({ min, max }), fc.constant(Math.max(min, 1)));
    case 'number':
      return fc.double({ min, max, noNaN: true });
    case 'string':
      return anyText.map((text) => text.slice(0, maxLength).padEnd(minLength, 'x'));
    case 'array':
      return fc.array(anyValue(schema.items ?? {}, known, `${name}[]`), {
        minLength: minItems,
        maxLength: minItems + 1,
      });
    case 'object':
      return anyObject(schema, known);
    default:
      return anyJson;
  }
}

function anyShaped(schema: Schema, known: Known, name: string): fc.Arbitrary<unknown> {
  if ('const' in schema) return fc.constant(schema.const);
  if (schema.enum) return fc.constantFrom(...schema.enum);
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return fc.oneof(...choices.map((choice) => anyValue(choice, known, name)));
  return fc.oneof(...[schema.type].flat().map((type) => ofType(type, schema, known, name)));
}

/** Values of the schema's types and ranges. They may break its patterns and formats. */
export function anyValue(schema: Schema, known: Known, name = ''): fc.Arbitrary<unknown> {
  const shaped = anyShaped(schema, known, name);
  const likely = (Object.hasOwn(known, name) ? known[name] : schema.examples) ?? [];
  return likely.length === 0 ? shaped : fc.oneof({ arbitrary: fc.constantFrom(...likely), weight: 5 }, shaped);
}

/** `value` with one part, at any depth, replaced, dropped or added. */
export function anyDamageTo(value: unknown): fc.Arbitrary<unknown> {
  if (typeof value !== 'object' || value === null) return anyJson;
  const entries = Object.entries(value);
  const rebuilt = (parts: [string, unknown][]) =>
    Array.isArray(value) ? parts.map(([, part]) => part) : Object.fromEntries(parts);
  const added = fc.tuple(anyText, anyJson).map((entry) => rebuilt([...entries, entry]));
  if (entries.length === 0) return fc.oneof(anyJson, added);
  const index = fc.nat(entries.length - 1);
  const deeper = index.chain((at) =>
    anyDamageTo(entries[at][1]).map((part) => rebuilt(entries.with(at, [entries[at][0], part]))),
  );
  const dropped = index.map((at) => rebuilt(entries.toSpliced(at, 1)));
  return fc.oneof({ arbitrary: deeper, weight: 6 }, dropped, added, anyJson);
}
