import { type JsonObject, mapValues } from '../base/json.ts';
import { MERGE_PATCH } from '../base/merge-patch.ts';
import type { BodySpec } from './bodies.ts';
import { type AssociationSpec, type EndpointSpec, operationName, type SchemaSpec } from './catalog.ts';
import { type JsonSchema, objectSchema } from './json-schema.ts';
import type { OutputSpec, ProtocolSpec } from './output.ts';
import { pageSchema } from './plain-outputs.ts';
import type { VisibleCatalog } from './visible-catalog.ts';

// A schema's own name has no underscore, so these suffixes cannot collide with one.
type Use = '' | '_whole' | '_patch' | '_merge';

const ref = (name: string): JsonSchema => ({ $ref: `#/components/schemas/${name}` });
const asJson = (schema: JsonSchema): JsonObject => ({ 'application/json': { schema } });
const TEXT = { type: 'string' };

const ERROR = objectSchema({
  error: objectSchema({ code: TEXT, message: TEXT, details: { type: 'object' } }, ['code', 'message']),
  request_id: TEXT,
});

const WARNINGS = {
  type: 'array',
  items: objectSchema({ code: TEXT, message: TEXT, field: TEXT }, ['code', 'message']),
};

const orNull = (schema: JsonSchema): JsonSchema => ({ anyOf: [schema, { type: 'null' }] });

/** In a merge patch, an object may be partial at any depth, and a list of records may be changed by position. */
function mergePatchOf(part: AssociationSpec): JsonSchema {
  if (!('schema' in part)) {
    const { default: _, ...whole } = part.input;
    return orNull(whole.type === 'object' ? { type: 'object', description: whole.description } : whole);
  }
  const merged = ref(`${part.schema}_merge`);
  if (!part.many) return orNull(merged);
  const byPosition = {
    type: 'object',
    description: 'Changes to single items, by their positions from 0. Null removes an item, and the key - adds one',
    propertyNames: { pattern: '^(-|0|[1-9][0-9]*)$' },
    additionalProperties: orNull(merged),
  };
  return { anyOf: [{ type: 'array', items: ref(`${part.schema}_whole`) }, byPosition, { type: 'null' }] };
}

function component(schema: SchemaSpec, use: Use): JsonSchema {
  const io = use === '' ? 'output' : 'input';
  const properties = mapValues({ ...schema.fields, ...schema.associations }, (part) => {
    if (use === '_merge') return mergePatchOf(part);
    if (!('schema' in part)) {
      const { default: _, ...withoutDefault } = part[io];
      if (use !== '_patch') return part[io];
      return part.required ? withoutDefault : orNull(withoutDefault);
    }
    const nested = ref(part.schema + (use === '' ? '' : '_whole'));
    return part.many ? { type: 'array', items: nested } : nested;
  });
  // A record may be older than a field, so a reader can count on none but its id.
  const required = Object.entries(schema.fields)
    .filter(([name, field]) => field.required && (use === '_whole' || (use === '' && name === 'id')))
    .map(([name]) => name);
  return { ...objectSchema(properties, required), ...(use !== '' && { additionalProperties: false }) };
}

function parameters({
  path,
  query,
  paging,
  idempotency,
  hasEtag,
  honoursIfNoneMatch,
  method,
}: EndpointSpec): JsonObject[] {
  const list: JsonObject[] = [];
  const add = (where: string, name: string, schema: JsonSchema, required = false, description?: string): void => {
    list.push({ name, in: where, required, description, schema });
  };
  for (const [, name = ''] of path.matchAll(/\{(\w+)\}/g)) add('path', name, TEXT, true);
  for (const [name, { input, required }] of Object.entries(query)) add('query', name, input, required);
  if (paging) {
    add('query', 'limit', { type: 'integer', minimum: 1, maximum: paging.maxLimit, default: paging.defaultLimit });
    add('query', 'cursor', TEXT, false, 'The next_cursor of the page before');
  }
  if (idempotency !== 'none') {
    const key = { ...TEXT, minLength: 1, maxLength: 255 };
    add('header', 'Idempotency-Key', key, idempotency === 'required', 'Repeat it to retry this request safely');
  }
  if (hasEtag && (method === 'PUT' || method === 'PATCH')) {
    add('header', 'If-Match', TEXT, false, 'The ETag that you read; 412 if it has changed since');
  }
  if (honoursIfNoneMatch)
    add('header', 'If-None-Match', TEXT, false, 'The ETag that you hold; 304 if the body is the same');
  return list;
}

function requestBody(body: BodySpec): JsonObject {
  if (body.kind === 'json') return { required: body.required, content: asJson(body.json) };
  if (body.kind !== 'file') {
    const merge = body.merges && { [MERGE_PATCH]: { schema: ref(`${body.schema}_merge`) } };
    return { required: true, content: { ...asJson(ref(`${body.schema}_${body.kind}`)), ...merge } };
  }
  const file = { schema: { type: 'string', format: 'binary' } };
  return { required: true, content: Object.fromEntries(body.mediaTypes.map((type) => [type, file])) };
}

function otherMedia(protocol: ProtocolSpec | undefined): JsonObject {
  return mapValues(protocol?.alsoAs ?? {}, (schema) => ({ schema }));
}

function failureOf(protocol: ProtocolSpec | undefined): JsonObject {
  if (!protocol) return { $ref: '#/components/responses/Error' };
  const json = protocol.error ? { anyOf: [ERROR, protocol.error] } : ERROR;
  return { description: 'Refused or failed', content: { ...asJson(json), ...otherMedia(protocol) } };
}

function responseContent(output: OutputSpec): JsonObject | undefined {
  if (output.kind === 'none') return undefined;
  if (output.kind === 'json') {
    return {
      ...asJson(output.json),
      ...(output.alsoCsv && { 'text/csv': { schema: TEXT } }),
      ...otherMedia(output.protocol),
    };
  }
  if (output.kind === 'list') return asJson(pageSchema(ref(output.schema), { warnings: WARNINGS }));
  return asJson(objectSchema({ data: ref(output.schema), warnings: WARNINGS }, ['data']));
}

/** `/v1/admin/keys/{id}` is filed under `admin/keys`, and `/v1/reports/{id}` under `reports`. */
function tagOf({ path }: EndpointSpec): string {
  return /^(?:\/v\d+)?\/((?:admin\/)?[^/]+)/.exec(path)?.[1] ?? path;
}

function operation(endpoint: EndpointSpec): JsonObject {
  const content = responseContent(endpoint.output);
  const headers = { 'X-Request-Id': { schema: TEXT }, ...(endpoint.hasEtag && { ETag: { schema: TEXT } }) };
  const { accepted, protocol } = endpoint.output.kind === 'json' ? endpoint.output : {};
  return {
    operationId: operationName(endpoint).replace(/^./, (letter) => letter.toLowerCase()),
    summary: endpoint.summary,
    tags: [tagOf(endpoint)],
    parameters: parameters(endpoint),
    requestBody: endpoint.body && requestBody(endpoint.body),
    responses: {
      [endpoint.status ?? (content ? 200 : 204)]: { description: 'Done', headers, content },
      ...(accepted && { 202: { description: 'Still running', headers, content: asJson(accepted) } }),
      ...(protocol?.acknowledges && { 202: { description: 'Taken, and there is no answer to it', headers } }),
      ...(endpoint.honoursIfNoneMatch && { 304: { description: 'The body is the one that you hold', headers } }),
      401: failureOf(undefined),
      // Not the ranges 4XX and 5XX, from which some generators make code that does not compile.
      default: failureOf(protocol),
    },
  };
}

/** OpenAPI 3.1 for what one caller may call and see. */
export function buildOpenApiDocument({ endpoints, readable, writable }: VisibleCatalog, basePath: string): JsonObject {
  const paths: Record<string, JsonObject> = {};
  for (const endpoint of endpoints) {
    paths[endpoint.path] = { ...paths[endpoint.path], [endpoint.method.toLowerCase()]: operation(endpoint) };
  }
  const patched = endpoints.flatMap(({ body }) => (body?.kind === 'patch' ? (writable[body.schema] ?? []) : []));
  const merged = new Set(endpoints.flatMap(({ body }) => (body?.kind === 'patch' && body.merges ? body.schema : [])));
  for (const name of merged) {
    for (const part of Object.values(writable[name]?.associations ?? {})) if ('schema' in part) merged.add(part.schema);
  }
  const named = (schemas: SchemaSpec[], use: Use) =>
    schemas.map((schema) => [schema.name + use, component(schema, use)]);
  return {
    openapi: '3.1.0',
    info: { title: 'Sluicegate', version: '1', description: 'What this credential may call and see.' },
    servers: [{ url: basePath || '/' }],
    security: [{ bearer: [] }, { apiKey: [] }],
    tags: [...new Set(endpoints.map(tagOf))].map((name) => ({ name, description: `The routes of ${name}` })),
    paths,
    components: {
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer' },
        apiKey: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
      },
      responses: { Error: { description: 'Refused or failed', content: asJson(ERROR) } },
      schemas: Object.fromEntries([
        ...named(Object.values(readable), ''),
        ...named(Object.values(writable), '_whole'),
        ...named(patched, '_patch'),
        ...named(
          Object.values(writable).filter(({ name }) => merged.has(name)),
          '_merge',
        ),
      ]),
    },
  };
}
