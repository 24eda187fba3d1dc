// Fields as the log names them: `codename`, `contacts`, `contacts.name`.
import type { ReadRules } from '../access/access.ts';
import { mayRead } from '../access/field-filter.ts';
import { mayWrite, type WriteRules } from '../access/field-input.ts';
import { isNested, type Schema } from '../access/schema.ts';

/** The paths whose every step `allows` says yes to. */
export function listAllowedPaths(
  schema: Schema,
  allows: (schema: Schema, name: string, path: string) => boolean,
  under = '',
): string[] {
  // Loops, since a dry run comes here several times for each row.
  const paths: string[] = [];
  for (const name of Object.keys(schema.fields)) if (allows(schema, name, under + name)) paths.push(under + name);
  for (const [name, association] of Object.entries(schema.associations)) {
    if (!allows(schema, name, under + name)) continue;
    paths.push(under + name);
    if (isNested(association)) paths.push(...listAllowedPaths(association.schema, allows, `${under}${name}.`));
  }
  return paths;
}

export const listReadablePaths = (schema: Schema, rules: ReadRules): string[] =>
  listAllowedPaths(schema, (within, name) => mayRead(within, name, rules));

export const listWritablePaths = (schema: Schema, rules: WriteRules): string[] =>
  listAllowedPaths(schema, (within, name) => mayWrite(within, name, rules));
