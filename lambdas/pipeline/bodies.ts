// The kinds of request body that an endpoint can declare.
import type * as z from 'zod';
import type { Access } from '../access/access.ts';
import { parseWrite } from '../access/field-input.ts';
import type { Schema } from '../access/schema.ts';
import { parseInput } from '../base/validation.ts';
import { type JsonSchema, jsonSchemaOf } from './json-schema.ts';

const MAX_JSON_BYTES = 100 * 1024;
const MAX_UPLOAD_BYTES = 4 * 2 ** 20;

export const XLSX_MEDIA_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

export type BodySpec =
  | { readonly kind: 'json'; readonly json: JsonSchema; readonly required: boolean }
  | { readonly kind: 'whole' | 'patch'; readonly schema: string }
  | { readonly kind: 'file'; readonly mediaTypes: readonly string[] };

export interface ReceivedBody {
  readonly bytes: Buffer;
  json(): unknown;
}

export interface Body<T> {
  readonly maxBytes: number;
  /** A JSON body is logged, masked. Of any other the log has the size. */
  readonly isJson: boolean;
  /** The schema whose policy entry says what may be written. */
  readonly schema?: Schema;
  parse(body: ReceivedBody, access: () => Access): T;
  spec(): BodySpec;
}

/** A body that may be left out counts as `{}`. */
export function jsonBody<T>(type: z.ZodType<T>, options: { maxBytes?: number; required?: boolean } = {}): Body<T> {
  const { maxBytes = MAX_JSON_BYTES, required = true } = options;
  return {
    maxBytes,
    isJson: true,
    parse: (body) => parseInput(type, !required && body.bytes.length === 0 ? {} : body.json()),
    spec: () => ({ kind: 'json', json: jsonSchemaOf(type, 'input'), required }),
  };
}

export function fileBody(...mediaTypes: string[]): Body<Buffer> {
  return {
    maxBytes: MAX_UPLOAD_BYTES,
    isJson: false,
    parse: (body) => body.bytes,
    spec: () => ({ kind: 'file', mediaTypes }),
  };
}

function writeTo<T>(schema: Schema, kind: 'whole' | 'patch'): Body<T> {
  return {
    maxBytes: MAX_JSON_BYTES,
    isJson: true,
    schema,
    // parseWrite has checked each value against the very types that T is inferred from.
    parse: (body, access) => parseWrite(schema, body.json(), kind, access()) as T,
    spec: () => ({ kind, schema: schema.name }),
  };
}

/** A whole value of `schema`, naming only what the policy lets the caller write. */
export function fieldsOf<T>(schema: Schema<T>): Body<T> {
  return writeTo(schema, 'whole');
}

/** Some fields of `schema`, as the policy allows. One that the caller cleared is present, as undefined. */
export function changesTo<T>(schema: Schema<T>): Body<Partial<T>> {
  return writeTo(schema, 'patch');
}
