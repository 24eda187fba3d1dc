import { isObject, type JsonObject, own, pickBy } from '../base/json.ts';
import type { FieldRules } from './access.ts';
import { choiceFields, withheldParts } from './consent.ts';
import { isNested, type Nested, type Schema, withNested } from './schema.ts';

export function mayRead(schema: Schema, name: string, rules: FieldRules): boolean {
  return Object.hasOwn(schema.fields, name)
    ? rules.readsField(schema.name, name)
    : rules.readsAssociation(schema.name, name);
}

/** A record as if it lacked what its subject has not consented to share. */
export function consented(schema: Schema, record: JsonObject): JsonObject {
  const withheld = withheldParts(schema.consent, record);
  return withheld.length === 0 ? record : pickBy(record, (name) => !withheld.includes(name));
}

/** A handler's own classes may hold a field in a getter, but what every object inherits is no field. */
function heldPart(record: JsonObject, name: string): unknown {
  return name in Object.prototype ? own(record, name) : record[name];
}

/** One field or association of a record, or undefined if consent withholds it. */
export function consentedPart(schema: Schema, record: JsonObject, name: string): unknown {
  return withheldParts(schema.consent, record).includes(name) ? undefined : heldPart(record, name);
}

/**
 * The part of a value that is open, and consented to. Only declared names are copied, so whatever else a handler returns stays behind.
 * `onField` hears of each name that is let through, as `codename` or `contacts.name`.
 */
export function filterFields(
  schema: Schema,
  value: unknown,
  rules: FieldRules,
  onField?: (path: string) => void,
): JsonObject {
  const open: JsonObject = {};
  if (!isObject(value)) return open;
  const withheld = withheldParts(schema.consent, value);
  const read = (name: string): unknown => (withheld.includes(name) ? undefined : heldPart(value, name));

  for (const name of Object.keys(schema.fields)) {
    if (read(name) === undefined || !rules.readsField(schema.name, name)) continue;
    open[name] = read(name);
    onField?.(name);
  }
  for (const [name, association] of Object.entries(schema.associations)) {
    if (read(name) === undefined || !rules.readsAssociation(schema.name, name)) continue;
    const onInner = onField && ((path: string) => onField(`${name}.${path}`));
    open[name] = isNested(association) ? filterNested(association, read(name), rules, onInner) : read(name);
    onField?.(name);
  }
  return open;
}

function filterNested(nested: Nested, value: unknown, rules: FieldRules, onField?: (path: string) => void): unknown {
  if (value === null) return null;
  if (!nested.many) return filterFields(nested.schema, value, rules, onField);
  return Array.isArray(value) ? value.map((item) => filterFields(nested.schema, item, rules, onField)) : [];
}

/** Everything that a schema declares, but for what it or a nested schema marks sensitive. */
export function withoutSensitive(schema: Schema, value: unknown): JsonObject {
  const schemas = withNested(schema);
  const plain = (schemaName: string, name: string): boolean =>
    !schemas.some((each) => each.name === schemaName && each.sensitive.includes(name));
  return filterFields(schema, value, { readsField: plain, readsAssociation: plain });
}

/** The parts that `withoutSensitive` takes out or reaches into, and the choices that some of those depend on. */
export function partsWithSensitive(schema: Schema): string[] {
  const holding = Object.entries(schema.associations).filter(
    ([, association]) => isNested(association) && withNested(association.schema).some((each) => each.sensitive.length),
  );
  return [...schema.sensitive, ...choiceFields(schema.consent), ...holding.map(([name]) => name)];
}
