import { isObject, type JsonObject, pickBy } from '../base/json.ts';
import type { ReadRules } from './access.ts';
import { consentFields, findWithheldParts } from './consent.ts';
import { allowsRecord } from './record-rules.ts';
import { isNested, listSchemaTree, type NestedAssociation, readPart, type Schema } from './schema.ts';

/** Whether `rules` allow reading the field or association called `name`. */
export function mayRead(schema: Schema, name: string, rules: ReadRules): boolean {
  return Object.hasOwn(schema.fields, name)
    ? rules.canReadField(schema.name, name)
    : rules.canReadAssociation(schema.name, name);
}

/** Narrows `rules` to the chosen fields and associations of `schema`. A chosen association keeps all that is in it. */
export function narrowToParts(rules: ReadRules, schema: Schema, chosen: readonly string[] | undefined): ReadRules {
  if (!chosen) return rules;
  const isChosen = (schemaName: string, name: string): boolean => schemaName !== schema.name || chosen.includes(name);
  return {
    canReadField: (schemaName, name) => isChosen(schemaName, name) && rules.canReadField(schemaName, name),
    canReadAssociation: (schemaName, name) => isChosen(schemaName, name) && rules.canReadAssociation(schemaName, name),
    recordRules: (schemaName) => rules.recordRules(schemaName),
  };
}

/** Returns the record without the parts that its subject has not consented to share. */
export function applyConsent(schema: Schema, record: JsonObject): JsonObject {
  const withheld = findWithheldParts(schema.consent, record);
  return withheld.length === 0 ? record : pickBy(record, (name) => !withheld.includes(name));
}

/** Returns one field or association of a record, or undefined if consent withholds it. */
export function readConsentedPart(schema: Schema, record: JsonObject, name: string): unknown {
  return findWithheldParts(schema.consent, record).includes(name) ? undefined : readPart(record, name);
}

/**
 * Copies the parts of `value` that the rules allow and that consent does not withhold. Only declared names are copied,
 * so anything else that a handler returns never leaves. `onField` is called with the path of each copied part, such as
 * `codename` or `contacts.name`. Nested values outside the row rules are left out, but `value` itself is not tested.
 */
export function filterFields(
  schema: Schema,
  value: unknown,
  rules: ReadRules,
  onField?: (path: string) => void,
): JsonObject {
  const filtered: JsonObject = {};
  if (!isObject(value)) return filtered;
  const withheld = findWithheldParts(schema.consent, value);
  const read = (name: string): unknown => (withheld.includes(name) ? undefined : readPart(value, name));

  for (const name of Object.keys(schema.fields)) {
    if (read(name) === undefined || !rules.canReadField(schema.name, name)) continue;
    filtered[name] = read(name);
    onField?.(name);
  }
  for (const [name, association] of Object.entries(schema.associations)) {
    if (read(name) === undefined || !rules.canReadAssociation(schema.name, name)) continue;
    const onNestedField = onField && ((path: string) => onField(`${name}.${path}`));
    const part = isNested(association) ? filterNested(association, read(name), rules, onNestedField) : read(name);
    if (part === undefined) continue;
    filtered[name] = part;
    onField?.(name);
  }
  return filtered;
}

function filterNested(
  nested: NestedAssociation,
  value: unknown,
  rules: ReadRules,
  onField?: (path: string) => void,
): unknown {
  const { schema, many } = nested;
  // Under a row rule, a null is left out as a hidden value is, so that the two cannot be told apart.
  if (!many && !allowsRecord(schema, value, rules)) return undefined;
  if (value === null) return null;
  if (!many) return filterFields(schema, value, rules, onField);
  const items = Array.isArray(value) ? value.filter((item) => allowsRecord(schema, item, rules)) : [];
  return items.map((item) => filterFields(schema, item, rules, onField));
}

/**
 * Copies every declared part of `value`, except those that the schema or a nested schema marks as sensitive. Nested
 * values outside the caller's row rules are left out now, because a rule may rest on a field that the copy lacks.
 */
export function withoutSensitive(schema: Schema, value: unknown, rules: ReadRules): JsonObject {
  const schemas = listSchemaTree(schema);
  const isNotSensitive = (schemaName: string, name: string): boolean =>
    !schemas.some((candidate) => candidate.name === schemaName && candidate.sensitive.includes(name));
  return filterFields(schema, value, {
    canReadField: isNotSensitive,
    canReadAssociation: isNotSensitive,
    recordRules: (schemaName) => rules.recordRules(schemaName),
  });
}

function hasSensitiveParts(schema: Schema): boolean {
  return listSchemaTree(schema).some(({ sensitive }) => sensitive.length > 0);
}

/**
 * Lists the parts that `withoutSensitive` removes or changes, and the fields with the consent choices that guard them.
 */
export function partsAffectedByMasking(schema: Schema): string[] {
  const nestedWithSensitive = Object.entries(schema.associations)
    .filter(([, association]) => isNested(association) && hasSensitiveParts(association.schema))
    .map(([name]) => name);
  return [...schema.sensitive, ...consentFields(schema.consent), ...nestedWithSensitive];
}
