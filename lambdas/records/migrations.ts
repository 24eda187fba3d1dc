// The `migrations` of a resource: what they may say, and which names they change.
import * as z from 'zod';
import { followName, type NameChange } from '../access/name-changes.ts';
import type { JsonObject } from '../base/json.ts';

/**
 * One step that brings a resource's older records up to its declaration. Add new steps to the end of the list, and
 * never edit or remove one that has been deployed: a stored record remembers only how many it has had.
 *
 * - `rename` gives fields or associations new names, and the tenants' policies follow. Its pairs apply at once.
 * - `drop` discards the values and the policy entries of fields or associations, so that their names can be used again.
 * - `upgrade` gets a record, and returns the parts that change, with `undefined` for a part to clear. It runs on every
 *   read until `sluicegate migrate` stores the result, so it must always give the same result for the same record.
 *
 * @example
 * const migrations: Migration[] = [
 *   { rename: { amount: 'total' } },
 *   { upgrade: ({ total }) => ({ total: Number(total) }) },
 *   { drop: ['fax'] },
 * ];
 */
export type Migration = NameChange | { readonly upgrade: (record: JsonObject) => JsonObject };

const partName = z.string().regex(/^[A-Za-z]\w*$/);

const migrationShape = z.union([
  z.strictObject({ rename: z.record(partName, partName) }),
  z.strictObject({ drop: z.array(partName) }),
  z.strictObject({ upgrade: z.function() }),
]);

export const isNameChange = (migration: Migration): migration is NameChange => !('upgrade' in migration);

function findStepProblem(migration: Migration, serverSet: readonly string[]): string | undefined {
  if (!migrationShape.safeParse(migration).success) {
    return "must be one of { rename: { old: 'new' } }, { drop: ['name'] } and { upgrade: (record) => changes }";
  }
  if (!isNameChange(migration)) return undefined;
  const names = 'drop' in migration ? migration.drop : Object.entries(migration.rename).flat();
  const reserved = names.find((name) => serverSet.includes(name));
  if (reserved) return `names ${reserved}, which the server sets`;
  const newNames = 'rename' in migration ? Object.values(migration.rename) : [];
  const repeated = newNames.find((name, index) => newNames.indexOf(name) !== index);
  return repeated && `renames two fields to ${repeated}`;
}

/** Returns what a name is called after some migrations, or undefined if they discard it. */
function followMigrations(name: string, migrations: readonly Migration[]): string | undefined {
  let current: string | undefined = name;
  for (const change of migrations.filter(isNameChange)) current = current && followName(current, change);
  return current;
}

/** Follows paths such as `contacts.phone` through some migrations, and leaves out those that they discard. */
export function followPaths(paths: readonly string[], migrations: readonly Migration[]): string[] {
  return paths.flatMap((path) => {
    const [name = '', ...nestedPath] = path.split('.');
    const newName = followMigrations(name, migrations);
    return newName === undefined ? [] : [newName, ...nestedPath].join('.');
  });
}

/** Describes the first mistake in a resource's migrations, if there is one. */
export function findMigrationProblem(
  migrations: readonly Migration[],
  serverSet: readonly string[],
): string | undefined {
  if (!Array.isArray(migrations)) return 'migrations must be a list';
  for (const [index, migration] of migrations.entries()) {
    const problem = findStepProblem(migration, serverSet);
    if (problem) return `migration ${index + 1} ${problem}`;
  }
  return undefined;
}
