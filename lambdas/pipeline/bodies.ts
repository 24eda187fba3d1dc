// The kinds of request body that an endpoint can declare.
import type * as z from 'zod';
import type { Access } from '../access/access.ts';
import { parseWrite } from '../access/field-input.ts';
import { findPatchWarnings, findReplacementWarnings, type PatchMode } from '../access/hidden-writes.ts';
import { type Patch, parsePatch } from '../access/patch.ts';
import type { Schema } from '../access/schema.ts';
import { MERGE_PATCH } from '../base/merge-patch.ts';
import { parseInput } from '../base/validation.ts';
import type { Warning } from '../base/warning.ts';
import { type JsonSchema, toJsonSchema } from './json-schema.ts';

const MAX_JSON_BYTES = 100 * 1024;
const MAX_UPLOAD_BYTES = 4 * 2 ** 20;

export const XLSX_MEDIA_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

export type BodySpec =
  | { readonly kind: 'json'; readonly json: JsonSchema; readonly required: boolean }
  | { readonly kind: 'whole' | 'patch'; readonly schema: string; readonly merges?: boolean }
  | { readonly kind: 'file'; readonly mediaTypes: readonly string[] };

export interface ReceivedBody {
  readonly bytes: Buffer;
  /** In lower case, without parameters. */
  readonly mediaType?: string | undefined;
  json(): unknown;
}

export interface BodyParser<T> {
  readonly maxBytes: number;
  /** A JSON body is logged, masked. Of any other the log has the size. */
  readonly isJson: boolean;
  /** The schema whose policy entry says what may be written. */
  readonly schema?: Schema;
  parse(body: ReceivedBody, access: () => Access): T;
  /** What the sender of a write that succeeded should know. It must not depend on what is stored. */
  warnings?(body: ReceivedBody, access: Access, method: string): Warning[];
  spec(): BodySpec;
}

/** A body that may be left out counts as `{}`. */
export function jsonBody<T>(
  type: z.ZodType<T>,
  options: { maxBytes?: number; required?: boolean } = {},
): BodyParser<T> {
  const { maxBytes = MAX_JSON_BYTES, required = true } = options;
  return {
    maxBytes,
    isJson: true,
    parse: (body) => parseInput(type, !required && body.bytes.length === 0 ? {} : body.json()),
    spec: () => ({ kind: 'json', json: toJsonSchema(type, 'input'), required }),
  };
}

export function fileBody(...mediaTypes: string[]): BodyParser<Buffer> {
  return {
    maxBytes: MAX_UPLOAD_BYTES,
    isJson: false,
    parse: (body) => body.bytes,
    spec: () => ({ kind: 'file', mediaTypes }),
  };
}

/** A whole value of `schema`, naming only what the policy lets the caller write. */
export function fieldsOf<T>(schema: Schema<T>): BodyParser<T> {
  return {
    maxBytes: MAX_JSON_BYTES,
    isJson: true,
    schema,
    // parseWrite has checked each value against the very types that T is inferred from.
    parse: (body, access) => parseWrite(schema, body.json(), 'whole', access()) as T,
    warnings: (_, access, method) => (method === 'PUT' ? findReplacementWarnings(schema, access) : []),
    spec: () => ({ kind: 'whole', schema: schema.name }),
  };
}

/**
 * Some fields of `schema`, as the policy allows. One that the caller cleared is present, as undefined.
 * Each value is whole, whatever the media type. To take merge patches, use `patchOf`.
 */
export function changesTo<T>(schema: Schema<T>): BodyParser<Partial<T>> {
  return {
    maxBytes: MAX_JSON_BYTES,
    isJson: true,
    schema,
    parse: (body, access) => parseWrite(schema, body.json(), 'patch', access()) as Partial<T>,
    warnings: (body, access) => findPatchWarnings(schema, body.json(), 'replace', access),
    spec: () => ({ kind: 'patch', schema: schema.name }),
  };
}

const modeOf = ({ mediaType }: ReceivedBody): PatchMode => (mediaType === MERGE_PATCH ? 'merge' : 'replace');

/**
 * Changes to one value of `schema`, as plain JSON or as a merge patch (RFC 7396), for the handler to apply.
 *
 * @example
 * handler: async ({ params, body }) => saveGuest(body.applyTo(await loadGuest(params.id)))
 */
export function patchOf<T>(schema: Schema<T>): BodyParser<Patch<T>> {
  return {
    maxBytes: MAX_JSON_BYTES,
    isJson: true,
    schema,
    parse: (body, access) => parsePatch(schema, body.json(), modeOf(body), access()) as Patch<T>,
    warnings: (body, access) => findPatchWarnings(schema, body.json(), modeOf(body), access),
    spec: () => ({ kind: 'patch', schema: schema.name, merges: true }),
  };
}
