import { type JsonObject, mapValues } from '../base/json.ts';
import { MERGE_PATCH } from '../base/merge-patch.ts';
import type { BodySpec } from './bodies.ts';
import { type AssociationSpec, type EndpointSpec, operationName, type SchemaSpec } from './catalog.ts';
import { feedSchema } from './feed-output.ts';
import { type JsonSchema, objectSchema } from './json-schema.ts';
import type { OutputSpec, ProtocolSpec } from './output.ts';
import { pageSchema } from './plain-outputs.ts';
import type { VisibleCatalog } from './visible-catalog.ts';

/**
 * A schema is described once for each way in which it is used: in a response (no suffix), as a whole body, as a patch
 * and as a merge patch. A schema's own name has no underscore, so a name with a suffix cannot collide with another.
 */
type SchemaVariant = '' | '_whole' | '_patch' | '_merge';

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

const RESYNC_RESPONSE = {
  description: 'The cursor is too old, or what you may see has changed. Start again without a cursor',
  content: asJson(ERROR),
};

const orNull = (schema: JsonSchema): JsonSchema => ({ anyOf: [schema, { type: 'null' }] });

/** In a merge patch, an object may be partial at any depth, and a list of records may be changed by position. */
function describeMergePatch(part: AssociationSpec): JsonSchema {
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

function describeProperty(part: AssociationSpec, variant: SchemaVariant): JsonSchema {
  if (variant === '_merge') return describeMergePatch(part);
  if ('schema' in part) {
    const nested = ref(variant === '' ? part.schema : `${part.schema}_whole`);
    return part.many ? { type: 'array', items: nested } : nested;
  }
  if (variant === '') return part.output;
  if (variant === '_whole') return part.input;
  const { default: _, ...withoutDefault } = part.input;
  return part.required ? withoutDefault : orNull(withoutDefault);
}

function describeSchema(schema: SchemaSpec, variant: SchemaVariant): JsonSchema {
  const properties = mapValues({ ...schema.fields, ...schema.associations }, (part) => describeProperty(part, variant));
  // A record may be older than a required field, so a response guarantees only the id.
  const required = Object.entries(schema.fields)
    .filter(([name, field]) => field.required && (variant === '_whole' || (variant === '' && name === 'id')))
    .map(([name]) => name);
  return { ...objectSchema(properties, required), ...(variant !== '' && { additionalProperties: false }) };
}

function describeParameters(endpoint: EndpointSpec): JsonObject[] {
  const { path, query, paging, idempotency, hasEtag, honoursIfNoneMatch, method } = endpoint;
  const parameters: JsonObject[] = [];
  const add = (where: string, name: string, schema: JsonSchema, required = false, description?: string): void => {
    parameters.push({ name, in: where, required, description, schema });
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
  if (honoursIfNoneMatch) {
    add('header', 'If-None-Match', TEXT, false, 'The ETag that you hold; 304 if the body is the same');
  }
  return parameters;
}

function describeRequestBody(body: BodySpec): JsonObject {
  if (body.kind === 'json') return { required: body.required, content: asJson(body.json) };
  if (body.kind !== 'file') {
    const merge = body.merges && { [MERGE_PATCH]: { schema: ref(`${body.schema}_merge`) } };
    return { required: true, content: { ...asJson(ref(`${body.schema}_${body.kind}`)), ...merge } };
  }
  const file = { schema: { type: 'string', format: 'binary' } };
  return { required: true, content: Object.fromEntries(body.mediaTypes.map((type) => [type, file])) };
}

function describeOtherMediaTypes(protocol: ProtocolSpec | undefined): JsonObject {
  return mapValues(protocol?.alsoAs ?? {}, (schema) => ({ schema }));
}

function describeFailure(protocol: ProtocolSpec | undefined): JsonObject {
  if (!protocol) return { $ref: '#/components/responses/Error' };
  const json = protocol.error ? { anyOf: [ERROR, protocol.error] } : ERROR;
  return { description: 'Refused or failed', content: { ...asJson(json), ...describeOtherMediaTypes(protocol) } };
}

function describeResponseContent(output: OutputSpec): JsonObject | undefined {
  if (output.kind === 'none') return undefined;
  if (output.kind === 'json') {
    return {
      ...asJson(output.json),
      ...(output.alsoCsv && { 'text/csv': { schema: TEXT } }),
      ...describeOtherMediaTypes(output.protocol),
    };
  }
  if (output.kind === 'feed') return asJson(feedSchema(ref(output.schema)));
  if (output.kind === 'list') return asJson(pageSchema(ref(output.schema), { warnings: WARNINGS }));
  return asJson(objectSchema({ data: ref(output.schema), warnings: WARNINGS }, ['data']));
}

/** `/v1/admin/keys/{id}` is filed under `admin/keys`, and `/v1/reports/{id}` under `reports`. */
function chooseTag({ path }: EndpointSpec): string {
  return /^(?:\/v\d+)?\/((?:admin\/)?[^/]+)/.exec(path)?.[1] ?? path;
}

function describeOperation(endpoint: EndpointSpec): JsonObject {
  const content = describeResponseContent(endpoint.output);
  const headers = { 'X-Request-Id': { schema: TEXT }, ...(endpoint.hasEtag && { ETag: { schema: TEXT } }) };
  const { accepted, protocol } = endpoint.output.kind === 'json' ? endpoint.output : {};
  return {
    operationId: operationName(endpoint).replace(/^./, (letter) => letter.toLowerCase()),
    summary: endpoint.summary,
    tags: [chooseTag(endpoint)],
    parameters: describeParameters(endpoint),
    requestBody: endpoint.body && describeRequestBody(endpoint.body),
    responses: {
      [endpoint.status ?? (content ? 200 : 204)]: { description: 'Done', headers, content },
      ...(accepted && { 202: { description: 'Still running', headers, content: asJson(accepted) } }),
      ...(protocol?.acknowledges && { 202: { description: 'Taken, and there is no answer to it', headers } }),
      ...(endpoint.honoursIfNoneMatch && { 304: { description: 'The body is the one that you hold', headers } }),
      401: describeFailure(undefined),
      ...(endpoint.output.kind === 'feed' && { 410: RESYNC_RESPONSE }),
      // The ranges 4XX and 5XX are avoided, because some generators turn them into code that does not compile.
      default: describeFailure(protocol),
    },
  };
}

function describeComponentSchemas({ endpoints, readable, writable }: VisibleCatalog): JsonObject {
  const patchBodies = endpoints.flatMap(({ body }) => (body?.kind === 'patch' ? [body] : []));
  const patched = patchBodies.map((body) => writable[body.schema]).filter((schema) => schema !== undefined);

  // A merge patch reaches into nested schemas. Looping over a Set also visits the names that the loop adds.
  const mergedNames = new Set(patchBodies.filter((body) => body.merges).map((body) => body.schema));
  for (const name of mergedNames) {
    for (const association of Object.values(writable[name]?.associations ?? {})) {
      if ('schema' in association) mergedNames.add(association.schema);
    }
  }
  const merged = Object.values(writable).filter(({ name }) => mergedNames.has(name));

  const describeAll = (schemas: SchemaSpec[], variant: SchemaVariant) =>
    schemas.map((schema) => [schema.name + variant, describeSchema(schema, variant)]);
  return Object.fromEntries([
    ...describeAll(Object.values(readable), ''),
    ...describeAll(Object.values(writable), '_whole'),
    ...describeAll(patched, '_patch'),
    ...describeAll(merged, '_merge'),
  ]);
}

/** Builds the OpenAPI 3.1 document of what one caller may call and see. */
export function buildOpenApiDocument(catalog: VisibleCatalog, basePath: string): JsonObject {
  const { endpoints } = catalog;
  const paths: Record<string, JsonObject> = {};
  for (const endpoint of endpoints) {
    paths[endpoint.path] = { ...paths[endpoint.path], [endpoint.method.toLowerCase()]: describeOperation(endpoint) };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Sluicegate', version: '1', description: 'What this credential may call and see.' },
    servers: [{ url: basePath || '/' }],
    security: [{ bearer: [] }, { apiKey: [] }],
    tags: [...new Set(endpoints.map(chooseTag))].map((name) => ({ name, description: `The routes of ${name}` })),
    paths,
    components: {
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer' },
        apiKey: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
      },
      responses: { Error: { description: 'Refused or failed', content: asJson(ERROR) } },
      schemas: describeComponentSchemas(catalog),
    },
  };
}
