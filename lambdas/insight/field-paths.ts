// Lists a schema's fields by the paths that the log uses, such as `codename`, `contacts` and `contacts.name`.
import type { ReadRules } from '../access/access.ts';
import { mayRead } from '../access/field-filter.ts';
import { mayWrite, type WriteRules } from '../access/field-input.ts';
import { isNested, type Schema } from '../access/schema.ts';

/** Lists the paths for which `allows` accepts every step. */
export function listAllowedPaths(
  schema: Schema,
  allows: (schema: Schema, name: string, path: string) => boolean,
  prefix = '',
): string[] {
  // Plain loops are used for speed, since a dry run calls this several times for each row.
  const paths: string[] = [];
  for (const name of Object.keys(schema.fields)) {
    if (allows(schema, name, prefix + name)) paths.push(prefix + name);
  }
  for (const [name, association] of Object.entries(schema.associations)) {
    if (!allows(schema, name, prefix + name)) continue;
    paths.push(prefix + name);
    if (isNested(association)) paths.push(...listAllowedPaths(association.schema, allows, `${prefix}${name}.`));
  }
  return paths;
}

export const listReadablePaths = (schema: Schema, rules: ReadRules): string[] =>
  listAllowedPaths(schema, (parent, name) => mayRead(parent, name, rules));

export const listWritablePaths = (schema: Schema, rules: WriteRules): string[] =>
  listAllowedPaths(schema, (parent, name) => mayWrite(parent, name, rules));
