import { getOwn } from '../../../lambdas/base/json.ts';
import { snakeCase, suggestSpelling } from './spelling.ts';
import type { YamlValue } from './value.ts';

export type YamlEntries<K extends string> = { readonly [key in K]?: YamlValue };

/** The keys of one kind of map. */
export interface MapSchema<K extends string> {
  /** With its article: "a measure". */
  readonly what: string;
  readonly keys: readonly K[];
  readonly required?: readonly NoInfer<K>[];
  /** Accepted and not used: they change no number and no access decision. */
  readonly hints?: readonly string[];
  /** Accepted and not used, though in Cube they limit or redirect data. Each gives its warning, if the value deserves one. */
  readonly warned?: Readonly<Record<string, (entry: YamlValue) => string | undefined>>;
  /** Each with what to do instead. One that is set to false is accepted. */
  readonly refused?: Readonly<Record<string, string>>;
  /** Takes the place of the error for any other key. */
  readonly other?: (entry: YamlValue, key: string) => void;
}

/** An empty key counts as left out. For these, that would open what its author may have meant to close. */
const NEVER_EMPTY = [
  ...['access_policy', 'conditions', 'member_level', 'row_level', 'includes', 'allow_all'],
  ...['public', 'shown', 'visible', 'capability'],
];

export function reportUnknownKey(
  entry: YamlValue,
  { what, keys, hints = [], warned = {} }: MapSchema<string>,
): undefined {
  const rest =
    suggestSpelling(snakeCase(entry.key), [...keys, ...hints, ...Object.keys(warned)]) ||
    ` Its keys are ${keys.join(', ')}.`;
  return entry.error(`"${entry.key}" is not a key of ${what}.${rest}`);
}

export function readKeys<K extends string>(map: YamlValue | undefined, form: MapSchema<K>): YamlEntries<K> {
  const found: { [key in K]?: YamlValue } = {};
  const seen = new Set<string>();
  for (const entry of map?.entries() ?? []) {
    const name = snakeCase(entry.key);
    const key = form.keys.find((known) => known === name);
    const advice = getOwn(form.refused, name);
    const warningFor = getOwn(form.warned, name);
    if (seen.has(name)) entry.error(`${name} is given twice, in two spellings.`);
    else if (key && entry.shape !== 'empty') found[key] = entry;
    else if (key) {
      if (NEVER_EMPTY.includes(key)) entry.error(`${key} is empty. Give it a value, or remove it.`);
    } else if (advice !== undefined) {
      if (entry.shape !== 'empty' && !entry.is(false))
        entry.error(`${name} is not supported on ${form.what}. ${advice}`);
    } else if (warningFor) {
      const warning = entry.shape === 'empty' ? undefined : warningFor(entry);
      if (warning) entry.warn(`${name} is not applied. ${warning}`);
    } else if (form.hints?.includes(name)) continue;
    else if (form.other) form.other(entry, name);
    else reportUnknownKey(entry, form);
    seen.add(name);
  }
  const missing = map?.shape === 'map' ? (form.required ?? []).filter((key) => !found[key]) : [];
  for (const key of missing) map?.error(`${key} is missing: ${form.what} needs it.`);
  return found;
}
