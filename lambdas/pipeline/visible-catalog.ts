import type { Access } from '../access/access.ts';
import type { Caller } from '../access/caller.ts';
import { mayWrite } from '../access/field-input.ts';
import { findRefusal, isGoverned } from '../access/gates.ts';
import { getOwn, pickBy } from '../base/json.ts';
import { splitParameterName } from '../records/filters.ts';
import { listSortValues } from '../records/list-parameters.ts';
import type { Catalog, EndpointSpec, ParameterSpec, SchemaSpec } from './catalog.ts';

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

/** Describes a query parameter as one caller may use it. Returns undefined if all that it could name is closed. */
function narrowParameter(
  name: string,
  parameter: ParameterSpec,
  schema: SchemaSpec,
  access: Access,
): ParameterSpec | undefined {
  const parts = Object.keys({ ...schema.fields, ...schema.associations });
  const isOpen = (part: string): boolean =>
    getOwn(schema.fields, part) ? access.canReadField(schema.name, part) : access.canReadAssociation(schema.name, part);
  const { role } = parameter;
  if (role?.kind === 'sort') {
    const values = listSortValues(role.sortable.filter(isOpen));
    const description = 'The order of the list. A minus sign reverses it. By default the newest record is first';
    return values.length > 0 ? { ...parameter, input: { type: 'string', enum: values, description } } : undefined;
  }
  if (role?.kind === 'fields') {
    const open = parts.filter(isOpen);
    const meaning = 'Send only these, separated by commas. Even the id is left out unless you name it';
    const description = `${meaning}. Choose from ${open.join(', ')}`;
    return open.length > 0 ? { ...parameter, input: { type: 'string', description } } : undefined;
  }
  const { field } = splitParameterName(name);
  return !parts.includes(field) || isOpen(field) ? parameter : undefined;
}

/** Removes from the query parameters every field and association that the caller may not read. */
function withOpenParameters(endpoint: EndpointSpec, catalog: Catalog, access: Access): EndpointSpec {
  const schema = 'schema' in endpoint.output ? getOwn(catalog.schemas, endpoint.output.schema) : undefined;
  if (!schema) return endpoint;
  const query: Record<string, ParameterSpec> = {};
  for (const [name, parameter] of Object.entries(endpoint.query)) {
    const narrowed = narrowParameter(name, parameter, schema, access);
    if (narrowed) query[name] = narrowed;
  }
  return { ...endpoint, query };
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
