// Pure functions that read and change a layer, which is a policy or one of its profiles. Whatever is shut is left out,
// so a saved policy lists only what is open.
import type { CatalogSchema } from '../api/catalog.ts';
import type { ByName, EndpointEntry, Policy, Profile, SchemaEntry, Sections } from '../api/policy.ts';

export type Edit<Value> = (value: Value) => Value;

export const EMPTY_SECTIONS: Sections = { endpoints: {}, schemas: {}, metrics: {}, dimensions: {} };
const NO_ENTRY: SchemaEntry = { fields: [], associations: {} };

/** Reads an own property only, since a profile may be named `constructor`. */
export function getOwn<Value>(named: ByName<Value> | undefined, name: string): Value | undefined {
  return named && Object.hasOwn(named, name) ? named[name] : undefined;
}

/** Sets an entry, or removes it if `value` is undefined. */
export function withEntry<Value>(
  named: ByName<Value> | undefined,
  name: string,
  value: NoInfer<Value> | undefined,
): ByName<Value> {
  const { [name]: _, ...others } = named ?? {};
  return value === undefined ? others : { ...named, [name]: value };
}

/** Adds a name to a list, or removes it. */
export function withName(names: readonly string[], name: string, on: boolean): readonly string[] {
  return on ? [...new Set([...names, name])] : names.filter((existing) => existing !== name);
}

export const listEnabled = (named: ByName<{ enabled: boolean }> = {}): string[] =>
  Object.keys(named).filter((name) => named[name]?.enabled);
export const listReadable = (named: ByName<string> = {}): string[] =>
  Object.keys(named).filter((name) => named[name] === 'read');

export function listReadableFields(layer: Profile, schema: string): string[] {
  const { fields, associations } = getOwn(layer.schemas, schema) ?? NO_ENTRY;
  return [...fields, ...listEnabled(associations)];
}

/**
 * Without an explicit `writable`, the readable fields are writable, except consent choices and what the server sets.
 */
export function listWritableFields(layer: Profile, { name, fields, consent }: CatalogSchema): readonly string[] {
  const consentChoices = Object.keys(consent).map((path) => path.split('.')[0]);
  const serverSet = fields.filter(({ server_set }) => server_set).map((field) => field.name);
  return (
    getOwn(layer.schemas, name)?.writable ??
    listReadableFields(layer, name).filter((part) => ![...consentChoices, ...serverSet].includes(part))
  );
}

export function withEndpoint<Layer extends Profile>(
  layer: Layer,
  route: string,
  change: Partial<EndpointEntry>,
): Layer {
  const { enabled = false, require_signature } = { ...getOwn(layer.endpoints, route), ...change };
  let entry: EndpointEntry | undefined;
  if (require_signature) entry = { enabled, require_signature };
  else if (enabled) entry = { enabled };
  return { ...layer, endpoints: withEntry(layer.endpoints, route, entry) };
}

/**
 * Opens or shuts a field or an association. `writable` is always written out, so that opening a field for reading never
 * opens it for writing.
 */
export function withField<Layer extends Profile>(
  layer: Layer,
  schema: CatalogSchema,
  part: string,
  use: 'read' | 'write',
  on: boolean,
): Layer {
  const open = use === 'read' ? listReadableFields(layer, schema.name) : listWritableFields(layer, schema);
  if (open.includes(part) === on) return layer;
  const entry = { ...(getOwn(layer.schemas, schema.name) ?? NO_ENTRY), writable: listWritableFields(layer, schema) };
  if (use === 'write') entry.writable = withName(entry.writable, part, on);
  else if (schema.fields.some(({ name }) => name === part)) entry.fields = withName(entry.fields, part, on);
  else entry.associations = withEntry(entry.associations, part, on ? { enabled: true } : undefined);
  return { ...layer, schemas: withEntry(layer.schemas, schema.name, entry) };
}

export function withMembers<Layer extends Profile>(
  layer: Layer,
  section: 'metrics' | 'dimensions',
  names: readonly string[],
  on: boolean,
): Layer {
  const changed = names.reduce((open, name) => withEntry(open, name, on ? 'read' : undefined), layer[section]);
  return { ...layer, [section]: changed };
}

export function withProfile(policy: Policy, name: string, profile: Profile | undefined): Policy {
  return { ...policy, profiles: withEntry(policy.profiles, name, profile) };
}

/** Opens each gate that stands between a role and these endpoints. */
export function openGates(policy: Policy, role: string, scopes: readonly string[], routes: readonly string[]): Policy {
  return {
    ...routes.reduce((opened, route) => withEndpoint(opened, route, { enabled: true }), policy),
    api_enabled: true,
    allowed_roles: withName(policy.allowed_roles, role, true),
    scopes: [...new Set([...policy.scopes, ...scopes])],
  };
}
