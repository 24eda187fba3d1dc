import type { Access } from '../access/access.ts';
import type { Caller } from '../access/caller.ts';
import { mayWrite } from '../access/field-input.ts';
import { findRefusal, isGoverned } from '../access/gates.ts';
import { getOwn, pickBy } from '../base/json.ts';
import type { Catalog, EndpointSpec, SchemaSpec } from './catalog.ts';

/** The part of the catalog that one caller can use. */
export interface VisibleCatalog {
  readonly endpoints: readonly EndpointSpec[];
  /** The schemas that those endpoints return, cut to what may be read. */
  readonly readable: Readonly<Record<string, SchemaSpec>>;
  /** The schemas that they take, cut to what may be written. */
  readonly writable: Readonly<Record<string, SchemaSpec>>;
}

/** Cuts each named schema, and those that its remaining associations lead to. */
function reachable(catalog: Catalog, names: readonly string[], cut: (schema: SchemaSpec) => SchemaSpec) {
  const found: Record<string, SchemaSpec> = {};
  const waiting = new Set(names);
  for (const name of waiting) {
    const schema = getOwn(catalog.schemas, name);
    if (!schema) continue;
    found[name] = cut(schema);
    for (const association of Object.values(found[name].associations)) {
      if ('schema' in association) waiting.add(association.schema);
    }
  }
  return found;
}

function withOpenParameters(endpoint: EndpointSpec, catalog: Catalog, access: Access): EndpointSpec {
  const schema = 'schema' in endpoint.output ? getOwn(catalog.schemas, endpoint.output.schema) : undefined;
  if (!schema) return endpoint;
  const isOpen = (name: string): boolean =>
    getOwn(schema.fields, name)
      ? access.canReadField(schema.name, name)
      : !getOwn(schema.associations, name) || access.canReadAssociation(schema.name, name);
  return { ...endpoint, query: pickBy(endpoint.query, isOpen) };
}

export function filterCatalog(catalog: Catalog, caller: Caller, access: Access): VisibleCatalog {
  const { features } = caller.organization;
  const endpoints = catalog.endpoints
    .filter((route) => route.admits === 'members' && route.method !== 'ANY')
    .filter((route) => !findRefusal({ route, features, caller, policy: access.policy }))
    .filter((route) => !isGoverned(route) || route.openedBy.some((entry) => access.allowsEndpoint(entry)))
    .map((endpoint) => withOpenParameters(endpoint, catalog, access));
  const returned = endpoints.flatMap(({ output }) => ('schema' in output ? output.schema : []));
  const taken = endpoints.flatMap(({ body }) => (body && 'schema' in body ? body.schema : []));
  return {
    endpoints,
    readable: reachable(catalog, returned, (schema) => ({
      ...schema,
      fields: pickBy(schema.fields, (name) => access.canReadField(schema.name, name)),
      associations: pickBy(schema.associations, (name) => access.canReadAssociation(schema.name, name)),
    })),
    writable: reachable(catalog, taken, (schema) => ({
      ...schema,
      fields: pickBy(schema.fields, (name) => mayWrite(schema, name, access)),
      associations: pickBy(schema.associations, (name) => mayWrite(schema, name, access)),
    })),
  };
}
