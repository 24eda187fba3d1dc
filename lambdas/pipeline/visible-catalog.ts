import type { Access } from '../access/access.ts';
import type { Caller } from '../access/caller.ts';
import { mayWrite } from '../access/field-input.ts';
import { findRefusal, isGoverned } from '../access/gates.ts';
import { getOwn, pickBy } from '../base/json.ts';
import type { Catalog, EndpointSpec, SchemaSpec } from './catalog.ts';

/** The part of the catalog that one caller can use. */
export interface VisibleCatalog {
  readonly endpoints: readonly EndpointSpec[];
  /** The schemas that those endpoints return, with only the parts that the caller may read. */
  readonly readable: Readonly<Record<string, SchemaSpec>>;
  /** The schemas that those endpoints accept, with only the parts that the caller may write. */
  readonly writable: Readonly<Record<string, SchemaSpec>>;
}

/** Narrows each named schema, and then every schema that its remaining associations lead to. */
function collectSchemas(catalog: Catalog, names: readonly string[], narrow: (schema: SchemaSpec) => SchemaSpec) {
  const schemas: Record<string, SchemaSpec> = {};
  const namesToVisit = new Set(names);
  for (const name of namesToVisit) {
    const schema = getOwn(catalog.schemas, name);
    if (!schema) continue;
    schemas[name] = narrow(schema);
    for (const association of Object.values(schemas[name].associations)) {
      if ('schema' in association) namesToVisit.add(association.schema);
    }
  }
  return schemas;
}

/** Removes the query parameters that name a field or association which the caller may not read. */
function withOpenParameters(endpoint: EndpointSpec, catalog: Catalog, access: Access): EndpointSpec {
  const schema = 'schema' in endpoint.output ? getOwn(catalog.schemas, endpoint.output.schema) : undefined;
  if (!schema) return endpoint;
  const isOpen = (name: string): boolean => {
    if (getOwn(schema.fields, name)) return access.canReadField(schema.name, name);
    return !getOwn(schema.associations, name) || access.canReadAssociation(schema.name, name);
  };
  return { ...endpoint, query: pickBy(endpoint.query, isOpen) };
}

/** Narrows the catalog to what `caller` may call, read and write. */
export function filterCatalog(catalog: Catalog, caller: Caller, access: Access): VisibleCatalog {
  const { features } = caller.organization;
  const endpoints = catalog.endpoints
    .filter((route) => route.admits === 'members' && route.method !== 'ANY')
    .filter((route) => !findRefusal({ route, features, caller, policy: access.policy }))
    .filter((route) => !isGoverned(route) || route.openedBy.some((entry) => access.allowsEndpoint(entry)))
    .map((endpoint) => withOpenParameters(endpoint, catalog, access));
  const responseSchemas = endpoints.flatMap(({ output }) => ('schema' in output ? output.schema : []));
  const bodySchemas = endpoints.flatMap(({ body }) => (body && 'schema' in body ? body.schema : []));
  return {
    endpoints,
    readable: collectSchemas(catalog, responseSchemas, (schema) => ({
      ...schema,
      fields: pickBy(schema.fields, (name) => access.canReadField(schema.name, name)),
      associations: pickBy(schema.associations, (name) => access.canReadAssociation(schema.name, name)),
    })),
    writable: collectSchemas(catalog, bodySchemas, (schema) => ({
      ...schema,
      fields: pickBy(schema.fields, (name) => mayWrite(schema, name, access)),
      associations: pickBy(schema.associations, (name) => mayWrite(schema, name, access)),
    })),
  };
}
