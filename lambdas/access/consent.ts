import { getOwn, isObject, type JsonObject } from '../base/json.ts';

/**
 * Maps each consent choice to the fields and associations that it guards. A choice is a boolean field, or a key of an
 * object field such as `consent.share_identity`.
 */
export type ConsentRules = Readonly<Record<string, readonly string[]>>;

export const choiceFieldName = (choice: string): string => choice.split('.', 1).join();

/** Lists the fields that hold consent choices. */
export const consentFields = (rules: ConsentRules): string[] => [...new Set(Object.keys(rules).map(choiceFieldName))];

/** Lists the fields and associations that depend on some consent choice. */
export const guardedParts = (rules: ConsentRules): string[] => [...new Set(Object.values(rules).flat())];

export function readChoice(record: JsonObject, choice: string): unknown {
  let value: unknown = record;
  for (const name of choice.split('.')) value = isObject(value) ? value[name] : undefined;
  return value;
}

/** Lists the fields and associations that `record` has no consent for. Only the value `true` counts as consent. */
export function findWithheldParts(rules: ConsentRules, record: JsonObject): string[] {
  return Object.entries(rules)
    .filter(([choice]) => readChoice(record, choice) !== true)
    .flatMap(([, parts]) => parts);
}

/** Describes the first mistake in a schema's consent rules, if there is one. Only an object field has `keys`. */
export function findConsentProblem(
  rules: ConsentRules,
  fields: Readonly<Record<string, { readonly keys: readonly string[] | undefined }>>,
  parts: readonly string[],
): string | undefined {
  for (const [choice, guarded] of Object.entries(rules)) {
    const [name = '', key, ...deeper] = choice.split('.');
    const field = getOwn(fields, name);
    const namesChoice = key === undefined ? !field?.keys : field?.keys?.includes(key);
    if (!field || deeper.length > 0 || !namesChoice) {
      return `the consent choice "${choice}" must be a boolean field, or a key of an object field`;
    }
    if (!Array.isArray(guarded)) return `consent["${choice}"] must be a list of fields and associations`;
    const unknown = guarded.find((part) => !parts.includes(part));
    if (unknown !== undefined) return `consent names "${unknown}", which it does not have`;
  }
  return undefined;
}
