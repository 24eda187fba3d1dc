import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import type { Reply } from '../../../support/client.ts';

export interface Schema {
  readonly $ref?: string;
  readonly type?: string | string[];
  readonly const?: unknown;
  readonly enum?: unknown[];
  readonly examples?: unknown[];
  readonly format?: string;
  readonly anyOf?: Schema[];
  readonly oneOf?: Schema[];
  readonly properties?: Record<string, Schema>;
  readonly required?: string[];
  readonly additionalProperties?: Schema | boolean;
  readonly items?: Schema;
  readonly minItems?: number;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly minimum?: number;
  readonly maximum?: number;
}

type Content = Record<string, { schema: Schema }>;

export interface Operation {
  /** `GET /v1/reports/{id}`. */
  readonly route: string;
  readonly parameters: { name: string; in: string; required: boolean; schema: Schema }[];
  readonly requestBody?: { required: boolean; content: Content };
  readonly responses: Record<string, { content?: Content }>;
}

/** Every reference replaced by what it names. */
function inlined(value: unknown, components: Record<string, Record<string, unknown>>): unknown {
  if (Array.isArray(value)) return value.map((each) => inlined(each, components));
  if (typeof value !== 'object' || value === null) return value;
  if ('$ref' in value) {
    const [kind, name] = String(value.$ref).split('/').slice(2);
    if (!components[kind]?.[name]) throw new Error(`${value.$ref} names nothing`);
    return inlined(components[kind][name], components);
  }
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, inlined(each, components)]));
}

export function operationsOf({ paths, components }): Operation[] {
  return Object.entries(inlined(paths, components)).flatMap(([path, methods]) =>
    Object.entries<Operation>(methods).map(([method, each]) => ({ ...each, route: `${method.toUpperCase()} ${path}` })),
  );
}

const ajv = addFormats(new Ajv2020({ allowUnionTypes: true, strictTypes: false, strictTuples: false }));

/** Undefined when the reply is one that the document promises. */
export function faultIn(reply: Reply, { responses }: Operation): string | undefined {
  if (reply.status >= 500) return 'a server error';
  const promised = responses[reply.status] ?? (reply.status >= 400 ? responses.default : undefined);
  if (!promised) return 'a status that is not described';
  if (!reply.headers['x-request-id']) return 'no X-Request-Id';
  if (!promised.content) return reply.text === '' ? undefined : 'a body where none is described';
  const type = reply.headers['content-type']?.split(';')[0];
  const schema = promised.content[type]?.schema;
  if (!schema) return `the media type ${type}, which is not described`;
  return ajv.validate(schema, reply.json ?? reply.text) ? undefined : ajv.errorsText();
}
