import { type MapSchema, readKeys, type YamlEntries } from '../yaml/keys.ts';
import type { YamlValue } from '../yaml/value.ts';

/** An entry of a list of named things, with its keys still unread. */
export interface NamedDeclaration<K extends string = never> {
  readonly name: string;
  readonly at: YamlValue;
  readonly keys: YamlEntries<K>;
}

export function readName(value: YamlValue | undefined): string | undefined {
  const name = value?.text();
  if (name === undefined || (/^[A-Za-z_]\w*$/.test(name) && name !== '__proto__')) return name;
  return value?.error(`"${name}" cannot be a name. Use ASCII letters, digits and _, and start with a letter.`);
}

export function readDeclarations<K extends string>(
  list: YamlValue | undefined,
  form: MapSchema<K | 'name'>,
): NamedDeclaration<K | 'name'>[] {
  return (list?.items() ?? []).flatMap((at) => {
    const keys = readKeys(at, form);
    const name = readName(keys.name);
    return name === undefined ? [] : { name, at, keys };
  });
}

/** The first of each name. The others are reported. */
export function indexByName<D extends Pick<NamedDeclaration, 'name' | 'at'>>(
  all: readonly D[],
  advice = '',
): Map<string, D> {
  const found = new Map<string, D>();
  for (const each of all) {
    const first = found.get(each.name);
    if (first) each.at.error(`The name ${each.name} is already used at ${first.at.place}.${advice}`);
    else found.set(each.name, each);
  }
  return found;
}

export function readProse(value: YamlValue | undefined): string | null {
  return value?.text()?.trim() || null;
}

export function readLabels({ name, keys }: NamedDeclaration<'title' | 'description'>): {
  name: string;
  title: string | null;
  description: string | null;
} {
  return { name, title: readProse(keys.title), description: readProse(keys.description) };
}

/** `shown` and `visible` are Cube's older words for `public`. Undefined where none is given. */
export function readPublicFlag({
  public: given,
  shown,
  visible,
}: YamlEntries<'public' | 'shown' | 'visible'>): boolean | undefined {
  const flags = [given, shown, visible].flatMap((value) => value?.flag() ?? []);
  return flags.length === 0 ? undefined : flags.every(Boolean);
}

export function allDefined<T>(items: (T | undefined)[]): items is T[] {
  return !items.includes(undefined);
}
