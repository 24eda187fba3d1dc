import type { Policy, ReadPermissions, SchemaEntry } from '../../access/policy.ts';
import { mapValues, pickBy } from '../../base/json.ts';
import { type PolicyNeeds, qualifyField } from './needs.ts';

export interface UnusedFields {
  readonly schema: string;
  /** The fields and associations that may be read, but that no request received or filtered by. */
  readonly fields: readonly string[];
  readonly writable: readonly string[];
}

export interface UnusedPermissions
  extends Readonly<Record<`unused_${'endpoints' | 'scopes' | 'roles' | 'metrics' | 'dimensions'}`, readonly string[]>> {
  readonly unused_fields: readonly UnusedFields[];
}

/** For each schema that an endpoint takes as a body, the names that the policy lets callers write. */
export type WritableFields = ReadonlyMap<string, readonly string[]>;

const listReadable = (section: ReadPermissions): string[] =>
  Object.keys(section).filter((name) => section[name] === 'read');
const listEnabled = (switches: SchemaEntry['associations']): string[] =>
  Object.keys(pickBy(switches, (_, entry) => entry.enabled));

/** Removes the permissions that were not needed, and never adds one. Profiles, the rate limit and the rest are kept. */
export function tightenPolicy(policy: Policy, needs: PolicyNeeds, writable: WritableFields): Policy {
  const schemas = mapValues(policy.schemas, (entry, schema): SchemaEntry => {
    const isRead = (name: string): boolean => needs.read.has(qualifyField(schema, name));
    return {
      fields: entry.fields.filter(isRead),
      associations: pickBy(entry.associations, isRead),
      writable: writable.get(schema)?.filter((name) => needs.written.has(qualifyField(schema, name))),
    };
  });
  const grantsAnything = (_: string, entry: SchemaEntry): boolean =>
    [entry.fields, listEnabled(entry.associations), entry.writable ?? []].some(({ length }) => length > 0);
  return {
    ...policy,
    allowed_roles: policy.allowed_roles.filter((role) => needs.roles.has(role)),
    scopes: policy.scopes.filter((scope) => needs.scopes.has(scope)),
    // An unused entry that requires a signature is disabled, not removed. Its requirement still applies to a route that
    // is opened by another route's entry.
    endpoints: Object.fromEntries(
      Object.entries(policy.endpoints).flatMap(([route, entry]) => {
        if (needs.endpoints.has(route)) return [[route, entry]];
        return entry.require_signature ? [[route, { ...entry, enabled: false }]] : [];
      }),
    ),
    schemas: pickBy(schemas, grantsAnything),
    metrics: pickBy(policy.metrics, (name) => needs.metrics.has(name)),
    dimensions: pickBy(policy.dimensions, (name) => needs.dimensions.has(name)),
  };
}

export function findUnusedPermissions(policy: Policy, needs: PolicyNeeds, writable: WritableFields): UnusedPermissions {
  const listUnneeded = (names: readonly string[], needed: Set<string>): string[] =>
    names.filter((name) => !needed.has(name));
  const fields = Object.entries(policy.schemas).map(([schema, entry]) => ({
    schema,
    fields: [...entry.fields, ...listEnabled(entry.associations)].filter(
      (name) => !needs.read.has(qualifyField(schema, name)),
    ),
    writable: (writable.get(schema) ?? []).filter((name) => !needs.written.has(qualifyField(schema, name))),
  }));
  return {
    unused_endpoints: listUnneeded(listEnabled(policy.endpoints), needs.endpoints),
    unused_scopes: listUnneeded(policy.scopes, needs.scopes),
    unused_roles: listUnneeded(policy.allowed_roles, needs.roles),
    unused_metrics: listUnneeded(listReadable(policy.metrics), needs.metrics),
    unused_dimensions: listUnneeded(listReadable(policy.dimensions), needs.dimensions),
    unused_fields: fields.filter((unused) => unused.fields.length + unused.writable.length > 0),
  };
}
