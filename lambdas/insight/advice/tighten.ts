import type { Policy, ReadPermissions, SchemaEntry } from '../../access/policy.ts';
import { mapValues, pickBy } from '../../base/json.ts';
import { type PolicyNeeds, qualifyField } from './needs.ts';

export interface UnusedFields {
  readonly schema: string;
  /** Fields and associations that may be read, and neither left nor were filtered by. */
  readonly fields: readonly string[];
  readonly writable: readonly string[];
}

export interface UnusedPermissions
  extends Readonly<Record<`unused_${'endpoints' | 'scopes' | 'roles' | 'metrics' | 'dimensions'}`, readonly string[]>> {
  readonly unused_fields: readonly UnusedFields[];
}

/** Of each schema that some endpoint takes as a body, the names that the policy lets callers write. */
export type WritableFields = ReadonlyMap<string, readonly string[]>;

const opened = (section: ReadPermissions): string[] => Object.keys(section).filter((name) => section[name] === 'read');
const enabled = (switches: SchemaEntry['associations']): string[] =>
  Object.keys(pickBy(switches, (_, entry) => entry.enabled));

/** It only takes away. Profiles, the rate limit and the rest stay as they are. */
export function tightenPolicy(policy: Policy, needs: PolicyNeeds, writable: WritableFields): Policy {
  const schemas = mapValues(policy.schemas, (entry, schema): SchemaEntry => {
    const isRead = (name: string): boolean => needs.read.has(qualifyField(schema, name));
    return {
      fields: entry.fields.filter(isRead),
      associations: pickBy(entry.associations, isRead),
      writable: writable.get(schema)?.filter((name) => needs.written.has(qualifyField(schema, name))),
    };
  });
  const opensAny = (_: string, entry: SchemaEntry): boolean =>
    [entry.fields, enabled(entry.associations), entry.writable ?? []].some(({ length }) => length > 0);
  return {
    ...policy,
    allowed_roles: policy.allowed_roles.filter((role) => needs.roles.has(role)),
    scopes: policy.scopes.filter((scope) => needs.scopes.has(scope)),
    // An entry that asks for a signature binds a route that follows another even while it is off.
    endpoints: Object.fromEntries(
      Object.entries(policy.endpoints).flatMap(([route, entry]) => {
        if (needs.endpoints.has(route)) return [[route, entry]];
        return entry.require_signature ? [[route, { ...entry, enabled: false }]] : [];
      }),
    ),
    schemas: pickBy(schemas, opensAny),
    metrics: pickBy(policy.metrics, (name) => needs.metrics.has(name)),
    dimensions: pickBy(policy.dimensions, (name) => needs.dimensions.has(name)),
  };
}

export function findUnusedPermissions(policy: Policy, needs: PolicyNeeds, writable: WritableFields): UnusedPermissions {
  const beside = (names: readonly string[], needed: Set<string>): string[] => names.filter((name) => !needed.has(name));
  const fields = Object.entries(policy.schemas).map(([schema, entry]) => ({
    schema,
    fields: [...entry.fields, ...enabled(entry.associations)].filter(
      (name) => !needs.read.has(qualifyField(schema, name)),
    ),
    writable: (writable.get(schema) ?? []).filter((name) => !needs.written.has(qualifyField(schema, name))),
  }));
  return {
    unused_endpoints: beside(enabled(policy.endpoints), needs.endpoints),
    unused_scopes: beside(policy.scopes, needs.scopes),
    unused_roles: beside(policy.allowed_roles, needs.roles),
    unused_metrics: beside(opened(policy.metrics), needs.metrics),
    unused_dimensions: beside(opened(policy.dimensions), needs.dimensions),
    unused_fields: fields.filter((each) => each.fields.length + each.writable.length > 0),
  };
}
