// JSON has no dates and no big integers, and JavaScript's numbers do not hold all of JSON's. This fits a caller's JSON
// to what the declared zod type expects at each place, before zod checks it.
import { compareNumber, isInteger, isNumber } from 'lossless-json';
import type * as z from 'zod';
import { ExactNumber, parseNumber } from './exact-number.ts';
import { parseInstant } from './instant.ts';
import { isObject, mapValues } from './json.ts';
import { hasKind, memberTypes, unwrapAlternatives, type ZodNode } from './zod-types.ts';

type Path = readonly (string | number)[];

const ENDS_IN_OFFSET = /(Z|[+-]\d\d:?\d\d)$/i;
const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

const takesAnything = (types: readonly ZodNode[]): boolean =>
  types.length === 0 || hasKind(types, 'unknown', 'any', 'custom');

const takesText = (types: readonly ZodNode[]): boolean =>
  takesAnything(types) || hasKind(types, 'string', 'template_literal', 'transform', 'lazy');

const coercesTo = (types: readonly ZodNode[], kind: 'string' | 'number'): boolean =>
  types.some(({ _zod: { def } }) => def.type === kind && 'coerce' in def && def.coerce === true);

function fitText(types: readonly ZodNode[], text: string): unknown {
  if (takesText(types)) return text;
  if (hasKind(types, 'bigint') && isInteger(text)) return BigInt(text);
  if (hasKind(types, 'date') && ENDS_IN_OFFSET.test(text) && parseInstant(text) !== undefined) return new Date(text);
  return text;
}

/** Puts `exact` in the place of its rounded form, unless a transform has moved or changed that. */
function replaceAt(value: unknown, [key, ...rest]: Path, exact: ExactNumber): unknown {
  if (key === undefined) return value === exact.valueOf() ? exact : value;
  if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return value;
  // `readonly()` freezes what it has parsed.
  const parent = Object.isFrozen(value) ? Object.assign(Array.isArray(value) ? [] : {}, value) : value;
  Reflect.set(parent, key, replaceAt(Reflect.get(parent, key), rest, exact));
  return parent;
}

/** One JSON value, made ready for one zod type. */
export class JsonInput {
  readonly value: unknown;
  /** Where a declared number is 2^53 or more, and would be changed. */
  readonly tooLarge: Path[] = [];
  /** `z.json()` takes only plain numbers, so it is shown these rounded. */
  readonly #rounded: { readonly path: Path; readonly exact: ExactNumber }[] = [];

  constructor(type: z.core.$ZodType, json: unknown) {
    this.value = this.#fit(unwrapAlternatives(type, 'input'), json, []);
  }

  /** Puts the digits back that were rounded only for zod's check. */
  restore<T>(parsed: T): T {
    let restored: unknown = parsed;
    for (const { path, exact } of this.#rounded) restored = replaceAt(restored, path, exact);
    // Only numbers of free-form JSON were replaced.
    return restored as T;
  }

  #fit(types: readonly ZodNode[], value: unknown, path: Path): unknown {
    if (takesAnything(types)) return value;
    if (typeof value === 'string' && !takesText(types) && coercesTo(types, 'number') && isNumber(value)) {
      return this.#fitNumber(types, parseNumber(value), path);
    }
    if (typeof value === 'string') return fitText(types, value);
    if (typeof value === 'number' || value instanceof ExactNumber) return this.#fitNumber(types, value, path);
    const fitMember = (member: unknown, key: string | number): unknown =>
      this.#fit(memberTypes(types, key), member, [...path, key]);
    if (Array.isArray(value)) return value.map(fitMember);
    return isObject(value) && Object.getPrototypeOf(value) === Object.prototype ? mapValues(value, fitMember) : value;
  }

  #fitNumber(types: readonly ZodNode[], value: number | ExactNumber, path: Path): unknown {
    const digits = String(value);
    const suitsNumber = typeof value === 'number' && hasKind(types, 'number');
    if (hasKind(types, 'bigint') && isInteger(digits) && !suitsNumber) return BigInt(digits);
    if (typeof value === 'number') return value;
    if (coercesTo(types, 'string')) return digits;

    const rounded = value.valueOf();
    const isChanged = !Number.isFinite(rounded) || compareNumber(digits, String(rounded)) !== 0;
    if (hasKind(types, 'lazy')) this.#rounded.push({ path, exact: value });
    else if (isChanged && Math.abs(rounded) >= 2 ** 53) this.tooLarge.push(path);
    return rounded;
  }
}

function readParameter(types: readonly ZodNode[], given: unknown): unknown {
  const takesOnlyLists = types.length > 0 && types.every((type) => hasKind([type], 'array'));
  if (takesOnlyLists || Array.isArray(given)) {
    return [given].flat().map((item, index) => readParameter(memberTypes(types, index), item));
  }
  if (typeof given !== 'string' || takesText(types) || hasKind(types, 'enum', 'literal')) return given;
  if (hasKind(types, 'number') && isNumber(given)) return parseNumber(given);
  return hasKind(types, 'boolean') ? (BOOLEANS.get(given) ?? given) : given;
}

/** Query parameters are text. This reads each as the JSON value that its declared type expects. */
export function queryAsJson(type: z.core.$ZodType, query: Readonly<Record<string, unknown>>): unknown {
  const types = unwrapAlternatives(type, 'input');
  return mapValues(query, (given, name) => readParameter(memberTypes(types, name), given));
}
