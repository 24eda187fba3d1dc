// Reads the parts of OpenAPI 3.1 that Sluicegate's own documents use.
import type { ByName } from '../../api/policy.ts';

export interface Schema {
  readonly $ref?: string;
  readonly type?: string | readonly string[];
  readonly description?: string;
  readonly format?: string;
  readonly enum?: readonly unknown[];
  readonly const?: unknown;
  readonly default?: unknown;
  readonly examples?: readonly unknown[];
  readonly minimum?: number;
  readonly properties?: ByName<Schema>;
  readonly required?: readonly string[];
  readonly items?: Schema;
  readonly anyOf?: readonly Schema[];
  readonly oneOf?: readonly Schema[];
}

export interface Parameter {
  readonly name: string;
  readonly in: 'path' | 'query' | 'header';
  readonly required: boolean;
  readonly description?: string;
  readonly schema: Schema;
}

interface Content {
  readonly content?: ByName<{ readonly schema: Schema }>;
}

interface OperationObject {
  readonly summary: string;
  readonly tags: readonly string[];
  readonly parameters: readonly Parameter[];
  readonly requestBody?: Content;
  readonly responses: ByName<Content>;
}

export interface OpenApi {
  readonly paths: ByName<ByName<OperationObject>>;
  readonly components: { readonly schemas: ByName<Schema> };
}

export interface Operation extends Pick<OperationObject, 'summary' | 'parameters'> {
  readonly route: string;
  readonly method: string;
  readonly path: string;
  readonly tag: string;
  readonly body: { readonly type: string; readonly schema: Schema } | undefined;
  readonly response: Schema | undefined;
}

export const JSON_TYPE = 'application/json';

function toOperation(
  path: string,
  verb: string,
  { summary, tags, parameters, requestBody, responses }: OperationObject,
): Operation {
  const method = verb.toUpperCase();
  const [body] = Object.entries(requestBody?.content ?? {}).map(([type, { schema }]) => ({ type, schema }));
  const response = Object.values(responses)[0]?.content?.[JSON_TYPE]?.schema;
  return { route: `${method} ${path}`, method, path, tag: tags[0] ?? '', summary, parameters, body, response };
}

function rank({ tag, path }: Operation): number {
  if (tag.startsWith('admin/')) return 3;
  if (/^\/v1\/(me|openapi\.json)$/.test(path)) return 2;
  return /^(metrics|dimensions|query|generate-sql)$/.test(tag) ? 1 : 0;
}

/** Lists the operations on records first, then those on metrics, those about the caller, and the admin's. */
export function listOperations({ paths }: OpenApi): Operation[] {
  return Object.entries(paths)
    .flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, described]) => toOperation(path, method, described)),
    )
    .sort((a, b) => rank(a) - rank(b));
}

/** Follows a `$ref` to the component that it names. */
export function resolveReference(schema: Schema, document: OpenApi): Schema {
  return schema.$ref ? (document.components.schemas[schema.$ref.replace(/.*\//, '')] ?? {}) : schema;
}

export const listAlternatives = (schema: Schema): readonly Schema[] => schema.anyOf ?? schema.oneOf ?? [];

/** Builds the smallest value that a schema accepts, for the reader to fill in. */
export function buildSample(schemaOrReference: Schema, document: OpenApi): unknown {
  const schema = resolveReference(schemaOrReference, document);
  const statedValue = schema.examples?.[0] ?? schema.const ?? schema.default ?? schema.enum?.[0];
  const [choice] = listAlternatives(schema);
  if (statedValue !== undefined) return statedValue;
  if (choice) return buildSample(choice, document);
  switch ([schema.type].flat()[0]) {
    case 'object':
      return Object.fromEntries(
        (schema.required ?? []).map((name) => [name, buildSample(schema.properties?.[name] ?? {}, document)]),
      );
    case 'array':
      return schema.items ? [buildSample(schema.items, document)] : [];
    case 'integer':
    case 'number':
      return Math.max(0, schema.minimum ?? 0);
    case 'boolean':
      return false;
    default:
      return '';
  }
}
