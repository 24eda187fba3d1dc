import { type MapSchema, readKeys, type YamlEntries } from '../yaml/keys.ts';
import type { YamlValue } from '../yaml/value.ts';

/** One entry of a list of named things, such as a cube or a measure. The values of its keys are not read yet. */
export interface NamedDeclaration<K extends string = never> {
  readonly name: string;
  /** The entry itself, on which problems with the whole declaration are reported. */
  readonly yaml: YamlValue;
  readonly keys: YamlEntries<K>;
}

export function readName(value: YamlValue | undefined): string | undefined {
  const name = value?.text();
  if (name === undefined || (/^[A-Za-z_]\w*$/.test(name) && name !== '__proto__')) return name;
  return value?.error(`"${name}" cannot be a name. Use ASCII letters, digits and _, and start with a letter.`);
}

export function readDeclarations<K extends string>(
  list: YamlValue | undefined,
  schema: MapSchema<K | 'name'>,
): NamedDeclaration<K | 'name'>[] {
  return (list?.items() ?? []).flatMap((yaml) => {
    const keys = readKeys(yaml, schema);
    const name = readName(keys.name);
    return name === undefined ? [] : { name, yaml, keys };
  });
}

/** Keeps the first declaration of each name, and reports the later ones as errors. */
export function indexByName<D extends Pick<NamedDeclaration, 'name' | 'yaml'>>(
  declarations: readonly D[],
  advice = '',
): Map<string, D> {
  const byName = new Map<string, D>();
  for (const declaration of declarations) {
    const first = byName.get(declaration.name);
    if (first) {
      declaration.yaml.error(`The name ${declaration.name} is already used at ${first.yaml.place}.${advice}`);
    } else {
      byName.set(declaration.name, declaration);
    }
  }
  return byName;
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

/** Reads `public`, and Cube's older keys `shown` and `visible`. It returns undefined if none of them is set. */
export function readPublicFlag({
  public: isPublic,
  shown,
  visible,
}: YamlEntries<'public' | 'shown' | 'visible'>): boolean | undefined {
  const flags = [isPublic, shown, visible].flatMap((value) => value?.flag() ?? []);
  return flags.length === 0 ? undefined : flags.every(Boolean);
}

export function allDefined<T>(items: (T | undefined)[]): items is T[] {
  return !items.includes(undefined);
}
