import { getOwn, isObject, type JsonObject } from '../base/json.ts';

/** The fields and associations that each choice guards. A choice is a field, or a key in one: `consent.share_identity`. */
export type ConsentRules = Readonly<Record<string, readonly string[]>>;

const choiceFieldName = (choice: string): string => choice.split('.', 1).join();

/** The fields that hold the choices. */
export const consentFields = (rules: ConsentRules): string[] => [...new Set(Object.keys(rules).map(choiceFieldName))];

export const guardedParts = (rules: ConsentRules): string[] => [...new Set(Object.values(rules).flat())];

/** Nothing but `true` is consent. */
export function findWithheldParts(rules: ConsentRules, value: JsonObject): string[] {
  const isGiven = (choice: string): boolean =>
    choice.split('.').reduce<unknown>((within, name) => (isObject(within) ? within[name] : undefined), value) === true;
  return Object.entries(rules).flatMap(([choice, parts]) => (isGiven(choice) ? [] : parts));
}

/** What is wrong with a declaration, if anything is. A field has `keys` if it is an object. */
export function findConsentProblem(
  rules: ConsentRules,
  fields: Readonly<Record<string, { readonly keys: readonly string[] | undefined }>>,
  parts: readonly string[],
): string | undefined {
  for (const [choice, guarded] of Object.entries(rules)) {
    const [name = '', key, ...deeper] = choice.split('.');
    const field = getOwn(fields, name);
    if (!field || deeper.length > 0 || (key === undefined ? field.keys : !field.keys?.includes(key))) {
      return `the consent choice "${choice}" must be a boolean field, or a key of an object field`;
    }
    if (!Array.isArray(guarded)) return `consent["${choice}"] must be a list of fields and associations`;
    const unknown = guarded.find((part) => !parts.includes(part));
    if (unknown !== undefined) return `consent names "${unknown}", which it does not have`;
  }
  return undefined;
}
