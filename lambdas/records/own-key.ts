// An own key is the field by which a tenant knows a record, such as an invoice's number. This file says which fields
// can be one, and when two values are the same key. `key-index.ts` keeps the values unique.
import { splitNumber } from 'lossless-json';
import type * as z from 'zod';
import { guardedParts } from '../access/consent.ts';
import { followName, type NameChange } from '../access/name-changes.ts';
import type { Schema } from '../access/schema.ts';
import { ApiError } from '../base/errors.ts';
import { ExactNumber } from '../base/exact-number.ts';
import { classifyField, type FieldType, type FilterValue, parseFilterValues } from '../base/field-types.ts';
import { getOwn, type JsonObject } from '../base/json.ts';
import { unwrapAlternatives } from '../base/zod-types.ts';
import { isNameChange, type Migration } from './migrations.ts';

function isList(type: z.ZodType): boolean {
  return unwrapAlternatives(type, 'output').some(({ _zod }) => _zod.def.type === 'array' || _zod.def.type === 'tuple');
}

/** Says why `field` cannot be the key of a resource, or returns undefined if it can. */
export function findKeyProblem(
  { fields, consent }: Pick<Schema, 'fields' | 'consent'>,
  field: unknown,
): string | undefined {
  const type = typeof field === 'string' ? getOwn(fields, field) : undefined;
  if (!type) return `key must name one of its fields: ${Object.keys(fields).join(', ')}`;
  if (guardedParts(consent).some((part) => part === field)) {
    return `the key "${field}" cannot depend on consent, because a conflict would tell of a withheld value`;
  }
  const { kinds } = classifyField(type);
  if (isList(type) || kinds.length !== 1 || kinds[0] === 'boolean') {
    return `the key "${field}" must hold one value of one type: text, a number, a UUID, a date or a time`;
  }
  return undefined;
}

/** Returns the one spelling that all equal values share. A whole day on a time field is not one value, and has none. */
function toCanonicalText(value: FilterValue): string | undefined {
  switch (value.kind) {
    case 'number': {
      const { sign, digits, exponent } = splitNumber(value.digits);
      return `${sign}${digits}e${exponent}`;
    }
    case 'time':
      return value.first === value.last ? String(value.first) : undefined;
    case 'boolean':
      return String(value.value);
    default:
      return value.text;
  }
}

/** Returns the name that a field's values had before a rename or a drop, or undefined if the field starts empty. */
function findFormerName(field: string, change: NameChange): string | undefined {
  const renamed = 'rename' in change ? Object.keys(change.rename) : [];
  return [...renamed, field].find((name) => followName(name, change) === field);
}

/**
 * Follows a field back to the last migration that may have changed its values, and returns its name then, with that
 * migration's number. A rename changes no value, whereas any upgrade may.
 */
function traceField(field: string, migrations: readonly Migration[]): string {
  const last = migrations.at(-1);
  const origin = last && isNameChange(last) ? findFormerName(field, last) : undefined;
  return origin === undefined ? `${field}@${migrations.length}` : traceField(origin, migrations.slice(0, -1));
}

/**
 * Reads the values of a resource's key. Each comes back in a canonical spelling, so that two values are the same key
 * exactly when a filter finds them equal: `7` and `7.0` on a number, or a UUID in either case.
 */
export class OwnKey {
  readonly #type: FieldType;

  constructor(
    private readonly resource: Schema & { readonly migrations: readonly Migration[] },
    readonly field: string,
  ) {
    const declared = getOwn(resource.fields, field);
    if (!declared) throw new Error(`${resource.name} has no field ${field}`);
    this.#type = classifyField(declared);
  }

  /** Says where the key's values come from. An index that was built for another signature may lack some of them. */
  get signature(): string {
    return `${traceField(this.field, this.resource.migrations)}:${this.#type.kinds.join()}`;
  }

  /** Reads a filter's text. It returns undefined unless the text is exactly one value of the key's type. */
  parse(text: string): string | undefined {
    const [value] = parseFilterValues(this.#type, text);
    return value && toCanonicalText(value);
  }

  /** Reads a record's key. A record whose key is absent or null has none, and any number of records may have none. */
  read(record: JsonObject | undefined): string | undefined {
    const value = record && getOwn(record, this.field);
    if (value instanceof Date) return this.parse(value.toISOString());
    const isScalar = ['string', 'number', 'bigint'].includes(typeof value) || value instanceof ExactNumber;
    return isScalar ? this.parse(String(value)) : undefined;
  }

  /** Builds the 409 for a taken value. It names neither the value nor its record, since either may be hidden. */
  conflict(): ApiError {
    return new ApiError('CONFLICT', `Another ${this.resource.name} already has this ${this.field}.`, {
      field: this.field,
    });
  }
}
