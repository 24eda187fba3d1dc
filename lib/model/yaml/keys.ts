import { getOwn } from '../../../lambdas/base/json.ts';
import { snakeCase, suggestSpelling } from './spelling.ts';
import type { YamlValue } from './value.ts';

export type YamlEntries<K extends string> = { readonly [key in K]?: YamlValue };

/** Says which keys one kind of YAML map may have. */
export interface MapSchema<K extends string> {
  /** What errors call the map, with its article, such as "a measure". */
  readonly label: string;
  readonly keys: readonly K[];
  readonly required?: readonly NoInfer<K>[];
  /** Keys that are accepted and ignored, because they affect no result and no access decision. */
  readonly hints?: readonly string[];
  /**
   * Keys that are ignored although in Cube they limit or redirect data. Each function returns a warning if the value
   * needs one.
   */
  readonly warned?: Readonly<Record<string, (entry: YamlValue) => string | undefined>>;
  /**
   * Keys that are not supported, each with advice on what to do instead. Such a key is accepted if it is set to false.
   */
  readonly refused?: Readonly<Record<string, string>>;
  /** Handles any other key, in place of the usual error. */
  readonly other?: (entry: YamlValue, key: string) => void;
}

/** An empty key usually counts as absent. For these keys that could open something that the author meant to close. */
const NEVER_EMPTY = [
  'access_policy',
  'conditions',
  'member_level',
  'row_level',
  'includes',
  'allow_all',
  'public',
  'shown',
  'visible',
  'capability',
];

export function reportUnknownKey(
  entry: YamlValue,
  { label, keys, hints = [], warned = {} }: MapSchema<string>,
): undefined {
  const advice =
    suggestSpelling(snakeCase(entry.key), [...keys, ...hints, ...Object.keys(warned)]) ||
    ` Its keys are ${keys.join(', ')}.`;
  return entry.error(`"${entry.key}" is not a key of ${label}.${advice}`);
}

/** Reports a key that the schema does not read, in the way that the schema asks for. */
function checkUnreadKey(entry: YamlValue, name: string, schema: MapSchema<string>): void {
  const advice = getOwn(schema.refused, name);
  if (advice !== undefined) {
    const isSet = entry.shape !== 'empty' && !entry.is(false);
    if (isSet) entry.error(`${name} is not supported on ${schema.label}. ${advice}`);
    return;
  }
  const getWarning = getOwn(schema.warned, name);
  if (getWarning) {
    const warning = entry.shape === 'empty' ? undefined : getWarning(entry);
    if (warning) entry.warn(`${name} is not applied. ${warning}`);
    return;
  }
  if (schema.hints?.includes(name)) return;
  if (schema.other) {
    schema.other(entry, name);
  } else {
    reportUnknownKey(entry, schema);
  }
}

/** Checks a map's keys against a schema, reports any problems, and returns the values by their snake_case keys. */
export function readKeys<K extends string>(map: YamlValue | undefined, schema: MapSchema<K>): YamlEntries<K> {
  const entries: { [key in K]?: YamlValue } = {};
  const seen = new Set<string>();
  for (const entry of map?.entries() ?? []) {
    const name = snakeCase(entry.key);
    const key = schema.keys.find((schemaKey) => schemaKey === name);
    if (seen.has(name)) {
      entry.error(`${name} is given twice, in two spellings.`);
    } else if (!key) {
      checkUnreadKey(entry, name, schema);
    } else if (entry.shape !== 'empty') {
      entries[key] = entry;
    } else if (NEVER_EMPTY.includes(key)) {
      entry.error(`${key} is empty. Give it a value, or remove it.`);
    }
    seen.add(name);
  }
  const missing = map?.shape === 'map' ? (schema.required ?? []).filter((key) => !entries[key]) : [];
  for (const key of missing) map?.error(`${key} is missing: ${schema.label} needs it.`);
  return entries;
}
