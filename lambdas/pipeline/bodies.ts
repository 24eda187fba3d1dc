// The kinds of request body that an endpoint can declare.
import type * as z from 'zod';
import type { Access } from '../access/access.ts';
import { parseWrite } from '../access/field-input.ts';
import { findPatchWarnings, findReplacementWarnings, type PatchMode } from '../access/hidden-writes.ts';
import { type Patch, parsePatch } from '../access/patch.ts';
import {
  requireChangeWithinRules,
  requireNestedWithinRules,
  requireWithinRules,
} from '../access/record-rule-writes.ts';
import type { Schema } from '../access/schema.ts';
import { MERGE_PATCH } from '../base/merge-patch.ts';
import { parseInput } from '../base/validation.ts';
import type { Warning } from '../base/warning.ts';
import { type JsonSchema, toJsonSchema } from './json-schema.ts';

const MAX_JSON_BYTES = 100 * 1024;
const MAX_UPLOAD_BYTES = 4 * 2 ** 20;

export const XLSX_MEDIA_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

/** A body's description as plain data, for the catalog and OpenAPI. */
export type BodySpec =
  | { readonly kind: 'json'; readonly json: JsonSchema; readonly required: boolean }
  | { readonly kind: 'whole' | 'patch'; readonly schema: string; readonly merges?: boolean }
  | { readonly kind: 'file'; readonly mediaTypes: readonly string[] };

/** A request's body before it is validated. */
export interface ReceivedBody {
  readonly bytes: Buffer;
  /** The `Content-Type` in lower case, without its parameters. */
  readonly mediaType?: string | undefined;
  json(): unknown;
}

/** Turns a request's body into the `body` that a handler receives. */
export interface BodyParser<T> {
  readonly maxBytes: number;
  /** A JSON body is logged with its sensitive values masked. For any other body, only the size is logged. */
  readonly isJson: boolean;
  /** The schema whose policy entry says what may be written. */
  readonly schema?: Schema;
  parse(body: ReceivedBody, access: () => Access): T;
  /** Gives the warnings to send when the write succeeds. They must not depend on what is stored. */
  warnings?(body: ReceivedBody, access: Access, method: string): Warning[];
  spec(): BodySpec;
}

/** Accepts JSON that matches `type`. With `required: false`, an empty body is read as `{}`. */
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

/** Accepts a file, and gives the handler its bytes. The media types are only listed in OpenAPI, and are not checked. */
export function fileBody(...mediaTypes: string[]): BodyParser<Buffer> {
  return {
    maxBytes: MAX_UPLOAD_BYTES,
    isJson: false,
    parse: (body) => body.bytes,
    spec: () => ({ kind: 'file', mediaTypes }),
  };
}

/**
 * Declares a request body that is a whole value of `schema`. A body that names a field which the policy does not let
 * the caller write is refused with 400, and a value outside the caller's row rules with 403.
 *
 * @example
 * const createGuest = defineEndpoint({
 *   route: 'POST /v1/guests',
 *   summary: 'Register a guest',
 *   body: fieldsOf(Guest),
 *   output: oneOf(Guest),
 *   status: 201,
 *   handler: ({ body, write }) => saveGuest(write.id, body),
 * });
 */
export function fieldsOf<T>(schema: Schema<T>): BodyParser<T> {
  return {
    maxBytes: MAX_JSON_BYTES,
    isJson: true,
    schema,
    parse(body, access) {
      const record = parseWrite(schema, body.json(), 'whole', access());
      requireWithinRules(schema, record, access());
      // parseWrite has checked each value against the very types that T is inferred from.
      return record as T;
    },
    warnings: (_, access, method) => (method === 'PUT' ? findReplacementWarnings(schema, access) : []),
    spec: () => ({ kind: 'whole', schema: schema.name }),
  };
}

/**
 * Declares a request body that holds some of the fields of `schema`, as far as the policy lets the caller write them.
 * A field that the caller cleared with null is present, with the value undefined. Each value replaces the whole field,
 * whatever the media type. To accept merge patches, use `patchOf`.
 *
 * @example
 * const updateGuest = defineEndpoint({
 *   route: 'PATCH /v1/guests/{id}',
 *   summary: 'Change a guest',
 *   body: changesTo(Guest),
 *   output: oneOf(Guest),
 *   async handler({ params, body }) {
 *     const guest = await findGuest(params.id);
 *     return guest && saveGuest(params.id, { ...guest, ...body });
 *   },
 * });
 */
export function changesTo<T>(schema: Schema<T>): BodyParser<Partial<T>> {
  return {
    maxBytes: MAX_JSON_BYTES,
    isJson: true,
    schema,
    parse(body, access) {
      const patch = parseWrite(schema, body.json(), 'patch', access());
      requireChangeWithinRules(schema, { patch, mode: 'replace', visible: undefined, result: patch }, access());
      requireNestedWithinRules(schema, patch, access());
      return patch as Partial<T>;
    },
    warnings: (body, access) => findPatchWarnings(schema, body.json(), 'replace', access),
    spec: () => ({ kind: 'patch', schema: schema.name }),
  };
}

const getPatchMode = ({ mediaType }: ReceivedBody): PatchMode => (mediaType === MERGE_PATCH ? 'merge' : 'replace');

/**
 * Declares a request body that changes one value of `schema`, sent as plain JSON or as a merge patch (RFC 7396).
 * The handler receives a `Patch`, and applies it to the stored value.
 *
 * @example
 * const patchGuest = defineEndpoint({
 *   route: 'PATCH /v1/guests/{id}',
 *   summary: 'Change a guest',
 *   body: patchOf(Guest),
 *   output: oneOf(Guest),
 *   async handler({ params, body }) {
 *     const guest = await findGuest(params.id);
 *     return guest && saveGuest(params.id, body.applyTo(guest));
 *   },
 * });
 */
export function patchOf<T>(schema: Schema<T>): BodyParser<Patch<T>> {
  return {
    maxBytes: MAX_JSON_BYTES,
    isJson: true,
    schema,
    parse: (body, access) => parsePatch(schema, body.json(), getPatchMode(body), access()) as Patch<T>,
    warnings: (body, access) => findPatchWarnings(schema, body.json(), getPatchMode(body), access),
    spec: () => ({ kind: 'patch', schema: schema.name, merges: true }),
  };
}
