// Compares a resource's declaration with an earlier one, and describes what would lose or misread its stored records.
import { isDeepStrictEqual } from 'node:util';
import { followName, type NameChange } from '../../lambdas/access/name-changes.ts';
import { getOwn } from '../../lambdas/base/json.ts';
import type { DeclarationSummary, PartSummary } from '../../lambdas/pipeline/declaration-summary.ts';
import { followPaths } from '../../lambdas/records/migrations.ts';

export interface AcceptedDeclaration extends DeclarationSummary {
  /** The names that left the declaration without being dropped. Records and policies may still have them. */
  readonly abandoned: readonly string[];
}

const isTopLevel = (path: string): boolean => !path.includes('.');
const parentPath = (path: string): string => path.slice(0, path.lastIndexOf('.'));
const describeTypes = ({ types }: PartSummary): string => types.map((type) => type.replace(/^=/, '')).join(' or ');

/** Lists the types that include every value of `type`. */
function listWiderTypes(type: string): string[] {
  if (type === 'any') return [type];
  if (type.startsWith('=')) {
    const value: unknown = JSON.parse(type.slice(1));
    const jsonType = value === null ? 'null' : typeof value;
    return [type, ...listWiderTypes(Number.isInteger(value) ? 'integer' : jsonType)];
  }
  const [plainType = type] = type.split(':');
  return [type, plainType, ...(plainType === 'integer' ? ['number'] : []), 'any'];
}

function holdsOldValues(part: PartSummary, old: PartSummary): boolean {
  return old.types.every((type) => listWiderTypes(type).some((wider) => part.types.includes(wider)));
}

export class DeclarationChange {
  /** The renames and drops that have been added since the earlier declaration. */
  readonly #nameChanges: readonly NameChange[];
  /** An upgrade may mend any value. Only `migrate --dry-run` can tell whether it does. */
  readonly #hasNewUpgrade: boolean;
  /** The earlier declaration's parts, by the paths that they have now. */
  readonly #carriedParts: ReadonlyMap<string, PartSummary>;

  constructor(
    private readonly before: AcceptedDeclaration,
    private readonly after: DeclarationSummary,
  ) {
    const added = after.migrations.slice(before.migrations.length);
    this.#nameChanges = added.flatMap((migration) => ('upgrade' in migration ? [] : migration));
    this.#hasNewUpgrade = added.length > this.#nameChanges.length;
    this.#carriedParts = new Map(
      Object.entries(before.parts).flatMap(([path, part]) =>
        followPaths([path], this.#nameChanges).map((newPath) => [newPath, part] as const),
      ),
    );
  }

  listWarnings(): string[] {
    return [
      ...this.#findRewrittenMigrations(),
      ...this.#findOverwrittenNames(),
      ...this.#findReusedNames(),
      ...this.#listGoneNames().map(
        (name) =>
          `${name} is gone, but records still hold its values. Add { rename: { ${name}: 'new_name' } } or { drop: ['${name}'] } to migrations`,
      ),
      ...(this.#hasNewUpgrade ? [] : [...this.#findGoneInnerParts(), ...this.#findMisreadParts()]),
      ...this.#findNewStructures(),
    ];
  }

  /** Returns what to remember of the new declaration. */
  accept(): AcceptedDeclaration {
    const stillAbandoned = this.#listAbandonedNames().filter((name) => !this.#declares(name));
    return { ...this.after, abandoned: [...stillAbandoned, ...this.#listGoneNames()].sort() };
  }

  #declares(path: string): boolean {
    return Object.hasOwn(this.after.parts, path);
  }

  #listAbandonedNames(): string[] {
    return followPaths(this.before.abandoned, this.#nameChanges);
  }

  #listGoneNames(): string[] {
    return [...this.#carriedParts.keys()].filter((path) => isTopLevel(path) && !this.#declares(path));
  }

  #findRewrittenMigrations(): string[] {
    return this.before.migrations.flatMap((migration, index) => {
      const current = this.after.migrations[index];
      if (isDeepStrictEqual(migration, current)) return [];
      return current
        ? `migration ${index + 1} has been edited, but records that have had it will not get it again. Add a step to the end instead`
        : `migration ${index + 1} has been removed, so records that have had it cannot be read. Put it back`;
    });
  }

  #findOverwrittenNames(): string[] {
    const warnings: string[] = [];
    let names = Object.keys(this.before.parts).filter(isTopLevel);
    for (const change of this.#nameChanges) {
      const overwritten = 'rename' in change ? names.filter((name) => followName(name, change) === undefined) : [];
      for (const name of overwritten) {
        warnings.push(`a rename replaces the values of ${name}. If that is meant, add { drop: ['${name}'] } before it`);
      }
      names = followPaths(names, [change]);
    }
    return warnings;
  }

  #findReusedNames(): string[] {
    return this.#listAbandonedNames()
      .filter((name) => this.#declares(name))
      .map(
        (name) =>
          `${name} was used before, so its old values and policy entries would return. Add { drop: ['${name}'] } to migrations`,
      );
  }

  #findGoneInnerParts(): string[] {
    return [...this.#carriedParts.keys()]
      .filter((path) => !isTopLevel(path) && !path.endsWith('*'))
      .filter((path) => !this.#declares(path) && getOwn(this.after.parts, parentPath(path))?.types.includes('object'))
      .map((path) => `${path} is gone, but records still hold its values. Add an upgrade that moves or removes them`);
  }

  #findMisreadParts(): string[] {
    return Object.entries(this.after.parts).flatMap(([path, part]) => {
      const old = this.#carriedParts.get(path);
      if (old && !holdsOldValues(part, old)) {
        return `${path} was ${describeTypes(old)}, and is now ${describeTypes(part)}. Add an upgrade that converts its values`;
      }
      const hasOldParent = isTopLevel(path) || this.#carriedParts.has(parentPath(path));
      if (!part.required || old?.required || !hasOldParent) return [];
      return `${path} is now required, but older records may lack it. Give it a default, or add an upgrade`;
    });
  }

  #findNewStructures(): string[] {
    const { key, feed } = this.after;
    const [carriedKey] = followPaths(this.before.key === null ? [] : [this.before.key], this.#nameChanges);
    const advice = 'Once it is deployed, run `sluicegate migrate` to bring the existing records into it';
    const keyChange =
      key === carriedKey ? this.#hasNewUpgrade && `an upgrade may change the key ${key}` : `the key ${key} is new`;
    return [
      ...(key !== null && keyChange ? [`${keyChange}. ${advice}`] : []),
      ...(feed && !this.before.feed ? [`the change feed is new. ${advice}`] : []),
    ];
  }
}
