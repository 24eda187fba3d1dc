import { getOwn, isObject, type JsonObject, pickBy } from '../base/json.ts';
import type { ReadRules } from './access.ts';
import { consentFields, findWithheldParts } from './consent.ts';
import { isNested, listSchemaTree, type NestedAssociation, type Schema } from './schema.ts';

export function mayRead(schema: Schema, name: string, rules: ReadRules): boolean {
  return Object.hasOwn(schema.fields, name)
    ? rules.canReadField(schema.name, name)
    : rules.canReadAssociation(schema.name, name);
}

/** A record as if it lacked what its subject has not consented to share. */
export function applyConsent(schema: Schema, record: JsonObject): JsonObject {
  const withheld = findWithheldParts(schema.consent, record);
  return withheld.length === 0 ? record : pickBy(record, (name) => !withheld.includes(name));
}

/** A handler's own classes may hold a field in a getter, but what every object inherits is no field. */
function readPart(record: JsonObject, name: string): unknown {
  return name in Object.prototype ? getOwn(record, name) : record[name];
}

/** One field or association of a record, or undefined if consent withholds it. */
export function readConsentedPart(schema: Schema, record: JsonObject, name: string): unknown {
  return findWithheldParts(schema.consent, record).includes(name) ? undefined : readPart(record, name);
}

/**
 * The part of a value that is open, and consented to. Only declared names are copied, so whatever else a handler returns stays behind.
 * `onField` hears of each name that is let through, as `codename` or `contacts.name`.
 */
export function filterFields(
  schema: Schema,
  value: unknown,
  rules: ReadRules,
  onField?: (path: string) => void,
): JsonObject {
  const open: JsonObject = {};
  if (!isObject(value)) return open;
  const withheld = findWithheldParts(schema.consent, value);
  const read = (name: string): unknown => (withheld.includes(name) ? undefined : readPart(value, name));

  for (const name of Object.keys(schema.fields)) {
    if (read(name) === undefined || !rules.canReadField(schema.name, name)) continue;
    open[name] = read(name);
    onField?.(name);
  }
  for (const [name, association] of Object.entries(schema.associations)) {
    if (read(name) === undefined || !rules.canReadAssociation(schema.name, name)) continue;
    const onInner = onField && ((path: string) => onField(`${name}.${path}`));
    open[name] = isNested(association) ? filterNested(association, read(name), rules, onInner) : read(name);
    onField?.(name);
  }
  return open;
}

function filterNested(
  nested: NestedAssociation,
  value: unknown,
  rules: ReadRules,
  onField?: (path: string) => void,
): unknown {
  if (value === null) return null;
  if (!nested.many) return filterFields(nested.schema, value, rules, onField);
  return Array.isArray(value) ? value.map((item) => filterFields(nested.schema, item, rules, onField)) : [];
}

/** Everything that a schema declares, but for what it or a nested schema marks sensitive. */
export function withoutSensitive(schema: Schema, value: unknown): JsonObject {
  const schemas = listSchemaTree(schema);
  const plain = (schemaName: string, name: string): boolean =>
    !schemas.some((each) => each.name === schemaName && each.sensitive.includes(name));
  return filterFields(schema, value, { canReadField: plain, canReadAssociation: plain });
}

/** The parts that `withoutSensitive` takes out or reaches into, and the choices that some of those depend on. */
export function partsAffectedByMasking(schema: Schema): string[] {
  const holding = Object.entries(schema.associations).filter(
    ([, association]) =>
      isNested(association) && listSchemaTree(association.schema).some((each) => each.sensitive.length),
  );
  return [...schema.sensitive, ...consentFields(schema.consent), ...holding.map(([name]) => name)];
}
