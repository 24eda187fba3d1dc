// The declarations as plain data, made once by the build. The authorizer, policies and OpenAPI all read this.
import { isGoverned, type RouteRule } from '../access/gates.ts';
import type { PolicyNames } from '../access/policy-names.ts';
import { type Association, isNested, type Schema } from '../access/schema.ts';
import { mapValues } from '../base/json.ts';
import { listModelPolicyNames } from '../compiler/model/members.ts';
import type { Model } from '../compiler/model/model.ts';
import type { MetricSettings } from '../metrics/settings.ts';
import type { BodySpec } from './bodies.ts';
import type { Endpoint } from './endpoint.ts';
import { type JsonSchema, toJsonSchema } from './json-schema.ts';
import type { OutputSpec, Paging } from './output.ts';

export interface ValueSpec {
  readonly input: JsonSchema;
  readonly output: JsonSchema;
  readonly required: boolean;
}

export type AssociationSpec = ValueSpec | { readonly schema: string; readonly many: boolean };

export interface SchemaSpec extends Pick<Schema, 'name' | 'sensitive' | 'serverSet' | 'consent'> {
  readonly fields: Readonly<Record<string, ValueSpec>>;
  readonly associations: Readonly<Record<string, AssociationSpec>>;
}

export interface EndpointSpec
  extends RouteRule,
    Pick<Endpoint, 'route' | 'method' | 'path' | 'summary' | 'openedBy' | 'status' | 'sensitive' | 'idempotency'> {
  readonly admits: Endpoint['admits'];
  readonly query: Readonly<Record<string, ValueSpec>>;
  readonly paging: Paging | undefined;
  readonly body: BodySpec | undefined;
  readonly output: OutputSpec;
  readonly hasEtag: boolean;
  readonly honoursIfNoneMatch: boolean;
  readonly replayAs: Endpoint['replayAs'];
  /** Whether the endpoint passes requests on to other endpoints, as the MCP route does. */
  readonly relays: boolean;
}

export interface Catalog {
  readonly endpoints: readonly EndpointSpec[];
  readonly schemas: Readonly<Record<string, SchemaSpec>>;
  readonly features: readonly string[];
  readonly capabilities: readonly string[];
  /** Only what the project sets. */
  readonly metrics?: Partial<MetricSettings>;
}

function valueSpec(type: Schema['fields'][string]): ValueSpec {
  const required = !type.safeParse(undefined).success;
  return { input: toJsonSchema(type, 'input'), output: toJsonSchema(type, 'output'), required };
}

function associationSpec(association: Association): AssociationSpec {
  return isNested(association) ? { schema: association.schema.name, many: association.many } : valueSpec(association);
}

export function toSchemaSpec({ name, sensitive, serverSet, consent, fields, associations }: Schema): SchemaSpec {
  return {
    ...{ name, sensitive, serverSet, consent },
    fields: mapValues(fields, valueSpec),
    associations: mapValues(associations, associationSpec),
  };
}

export function toEndpointSpec(endpoint: Endpoint): EndpointSpec {
  const { route, method, path, summary, openedBy, scope, feature, status, sensitive, idempotency } = endpoint;
  return {
    ...{ route, method, path, summary, openedBy, scope, feature, status, sensitive, idempotency },
    admits: endpoint.admits,
    selfService: endpoint.selfService,
    query: mapValues(endpoint.query?.shape ?? {}, valueSpec),
    paging: endpoint.output.paging,
    body: endpoint.body?.spec(),
    output: endpoint.output.spec(),
    hasEtag: endpoint.etag !== undefined,
    honoursIfNoneMatch: method === 'GET' && endpoint.output.tagsContent === true,
    replayAs: endpoint.replayAs,
    relays: Object.values(endpoint.uses).some((binding) => binding.relays === true),
  };
}

/** Only a resource has fields that the server sets. */
export const isResource = ({ serverSet }: SchemaSpec): boolean => serverSet.length > 0;

export function listPolicyNames(catalog: Catalog, model: Model): PolicyNames {
  return {
    ...listModelPolicyNames(model),
    resources: Object.values(catalog.schemas).flatMap((schema) => (isResource(schema) ? schema.name : [])),
    endpoints: catalog.endpoints.filter(isGoverned).map(({ route }) => route),
    schemas: mapValues(catalog.schemas, (schema) => {
      const [fields, associations] = [Object.keys(schema.fields), Object.keys(schema.associations)];
      const writable = [...fields.filter((name) => !schema.serverSet.includes(name)), ...associations];
      return { fields, associations, writable };
    }),
  };
}

/** `GET /v1/reports/{id}` gives `GetReportsById`. */
export function operationName({ method, path }: Pick<Endpoint, 'method' | 'path'>): string {
  const words = `${method.toLowerCase()} ${path.replace(/^\/v1\//, '').replaceAll('{', 'by ')}`.match(/[A-Za-z0-9]+/g);
  return (words ?? []).map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}
