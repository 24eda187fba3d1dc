import * as lossless from 'lossless-json';
import { invalidRequest } from './errors.ts';
import { ExactNumber, parseNumber } from './exact-number.ts';

export type JsonObject = Record<string, unknown>;

const MAX_DEPTH = 32;
/** Finds numbers that might lose digits: those with 16 or more digits, or with an exponent of three digits. */
const LONG_NUMBER = /(?:^|[:,[])\s*-?(?:[\d.]{16}|[\d.]+e[+-]?\d{3})/i;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof ExactNumber);
}

/**
 * Reads an own property. Use it when the key is a caller's text, so that `constructor` or `__proto__` finds nothing.
 */
export function getOwn<T>(map: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return map && Object.hasOwn(map, key) ? map[key] : undefined;
}

export function mapValues<T, R>(
  map: Readonly<Record<string, T>>,
  change: (value: T, key: string) => R,
): Record<string, R> {
  return Object.fromEntries(Object.entries(map).map(([key, value]) => [key, change(value, key)]));
}

export function pickBy<T>(
  map: Readonly<Record<string, T>>,
  keep: (key: string, value: T) => boolean,
): Record<string, T> {
  return Object.fromEntries(Object.entries(map).filter(([key, value]) => keep(key, value)));
}

/** Whether `JSON.stringify` would fail on a number in `value`, or write one as a string. */
export function containsExactNumber(value: unknown): boolean {
  if (typeof value === 'bigint' || value instanceof ExactNumber) return true;
  if (typeof value !== 'object' || value === null) return false;
  if ('toJSON' in value && typeof value.toJSON === 'function') return containsExactNumber(value.toJSON());
  return (Array.isArray(value) ? value : Object.values(value)).some(containsExactNumber);
}

/**
 * Works like `JSON.stringify`, but writes a bigint or an `ExactNumber` as a number with all its digits. Use it to store
 * or forward anything that came from a caller.
 *
 * @param replacer Changes values before they are written, like the replacer function of `JSON.stringify`.
 * @example
 * stringifyJson({ id: 750727362669608961n }); // '{"id":750727362669608961}'
 */
export function stringifyJson(value: unknown, replacer?: (key: string, value: unknown) => unknown): string {
  return (containsExactNumber(value) ? lossless.stringify(value, replacer) : JSON.stringify(value, replacer)) ?? '';
}

/** Works like `JSON.parse`, but a number that would lose digits becomes an `ExactNumber`. */
export function parseExactJson<T = unknown>(text: string): T {
  if (!LONG_NUMBER.test(text)) return JSON.parse(text);
  // Like `JSON.parse`, this trusts the caller to know what the text holds.
  return lossless.parse(text, null, { parseNumber, onDuplicateKey: ({ newValue }) => newValue }) as T;
}

export function jsonBytes(value: unknown): number {
  return Buffer.byteLength(stringifyJson(value));
}

/** Parses a caller's JSON, or throws a 400 error. `what` is the subject of the error message, such as "The body". */
export function parseJson(text: string, what: string): unknown {
  let value: unknown;
  try {
    value = parseExactJson(text);
  } catch (error) {
    if (error instanceof RangeError) throw nestedTooDeep(what);
    // V8's own message quotes the text, which may hold a secret.
    const position = /position (\d+)/.exec(String(error))?.[1];
    const fault = text.trim() === '' ? 'is empty, where JSON was expected' : 'is not valid JSON';
    const location = position ? ` (at character ${Number(position) + 1})` : '';
    throw invalidRequest(`${what} ${fault}${location}.`);
  }
  checkStorable(value, 1, what);
  return value;
}

function nestedTooDeep(what: string): Error {
  return invalidRequest(`${what} is nested deeper than the limit of ${MAX_DEPTH} levels.`);
}

function checkStorable(value: unknown, depth: number, what: string): void {
  if (value instanceof ExactNumber && !Number.isFinite(value.valueOf())) {
    throw invalidRequest(`${what} holds a number that is too large.`);
  }
  if (!isObject(value) && !Array.isArray(value)) return;
  if (depth > MAX_DEPTH) throw nestedTooDeep(what);
  // Validators silently drop this key, so the caller would lose its value.
  if (Object.hasOwn(value, '__proto__')) throw invalidRequest(`${what} uses the reserved name __proto__.`);
  for (const inner of Object.values(value)) checkStorable(inner, depth + 1, what);
}
