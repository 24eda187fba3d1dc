// Turns the boxes ticked for a new key into a profile for that key, and opens the policy as far as the profile needs.
import type { Catalog } from '../../../api/catalog.ts';

import type { Policy, Profile } from '../../../api/policy.ts';
import {
  EMPTY_SECTIONS,
  getOwn,
  listEnabled,
  listReadable,
  listReadableFields,
  listWritableFields,
  openGates,
  withEndpoint,
  withField,
  withMembers,
} from '../../../policy/edits.ts';

/** Narrows the catalog to what is worth ticking, given the key's scopes and what is ticked so far. */
export function narrowCatalog(catalog: Catalog, ticked: Profile, scopes: readonly string[]): Catalog {
  const endpoints = catalog.endpoints.filter(({ scope }) => scopes.includes(scope));
  const chosen = endpoints.filter(({ endpoint }) => getOwn(ticked.endpoints, endpoint)?.enabled);
  const reachedSchemas = new Set(chosen.map(({ schema }) => schema));
  const schemas = [];
  // The loop adds the schemas of open associations to the set, and so visits them too.
  for (const name of reachedSchemas) {
    const schema = catalog.schemas.find((candidate) => candidate.name === name);
    if (!schema) continue;
    schemas.push(schema);
    const open = [...listReadableFields(ticked, schema.name), ...listWritableFields(ticked, schema)];
    for (const association of schema.associations) {
      if (open.includes(association.name)) reachedSchemas.add(association.schema);
    }
  }
  const canQueryMetrics = chosen.some(({ schema, scope }) => schema === null && scope === 'read');
  return {
    ...catalog,
    endpoints,
    schemas,
    metrics: canQueryMetrics ? catalog.metrics : [],
    dimensions: canQueryMetrics ? catalog.dimensions : [],
  };
}

/** Opens in `layer` everything that is both ticked and offered. A ticked box that is no longer shown opens nothing. */
function withTicked<Layer extends Profile>(layer: Layer, ticked: Profile, offer: Catalog, writes: boolean): Layer {
  let result = layer;
  for (const { endpoint } of offer.endpoints) {
    if (getOwn(ticked.endpoints, endpoint)?.enabled) result = withEndpoint(result, endpoint, { enabled: true });
  }
  for (const schema of offer.schemas) {
    for (const part of listReadableFields(ticked, schema.name)) result = withField(result, schema, part, 'read', true);
    for (const part of writes ? listWritableFields(ticked, schema) : []) {
      result = withField(result, schema, part, 'write', true);
    }
  }
  for (const section of ['metrics', 'dimensions'] as const) {
    if (offer[section].length > 0) result = withMembers(result, section, listReadable(ticked[section]), true);
  }
  return result;
}

export interface Grant {
  /** The profile has every section, so nothing that the policy opens later reaches the key. */
  readonly profile: Profile;
  /** The policy, opened as far as the profile needs and no further. */
  readonly opened: Policy;
}

export function buildGrant(
  policy: Policy,
  ticked: Profile,
  offer: Catalog,
  key: { scopes: readonly string[]; role: string },
): Grant {
  const writes = key.scopes.includes('write');
  const profile = withTicked(EMPTY_SECTIONS, ticked, offer, writes);
  const neededScopes = offer.endpoints
    .filter(({ endpoint }) => listEnabled(profile.endpoints).includes(endpoint))
    .map(({ scope }) => scope);
  return { profile, opened: openGates(withTicked(policy, ticked, offer, writes), key.role, neededScopes, []) };
}
