// Reads and checks the lines of an import, without looking at what is stored.
import { parseWrite } from '../access/field-input.ts';
import { ApiError, invalidRequest, tooLarge } from '../base/errors.ts';
import { getOwn, isObject, type JsonObject, jsonBytes } from '../base/json.ts';
import { checkInput, invalidInput } from '../base/validation.ts';
import type { OwnKey } from './own-key.ts';
import { MAX_RECORD_BYTES } from './record-store.ts';
import type { Resource } from './resource.ts';

export const MAX_IMPORT_LINES = 1000;
/** The name that marks a line as a deletion. No field can have it, because a field's name starts with a letter. */
export const DELETE_MARK = '_delete';

export interface LinePosition {
  readonly number: number;
  /** The word that errors use. The records of a JSON array are counted as items, because they may share one line. */
  readonly unit: 'Line' | 'Item';
}

/** One record of an import's body, before it is checked. */
export interface ImportLine extends LinePosition {
  /** Returns the line's value, or throws an ApiError that says why it cannot be read. */
  read(): unknown;
}

interface LineContent {
  readonly id: string | undefined;
  /** The value of the resource's own key, as `OwnKey` spells it. */
  readonly keyValue: string | undefined;
  /** The record's new fields, or undefined if the line deletes it. */
  readonly fields: JsonObject | undefined;
  /** The line's `created_at`. It is checked only if the line turns out to create a record. */
  readonly givenCreatedAt?: unknown;
}

export type ParsedLine = LinePosition & LineContent;

/** Builds the 413 error for an import. Leave `count` out if reading stopped at the limit. */
export function tooManyLines(count?: number): ApiError {
  const message = `The body has ${count ?? 'too many'} lines, over the limit of ${MAX_IMPORT_LINES}.`;
  return new ApiError('PAYLOAD_TOO_LARGE', message, { limit_lines: MAX_IMPORT_LINES });
}

/** Adds a line's position to an error that the caller will read. A fault of the service is not the line's. */
export function withLinePosition({ number, unit }: LinePosition, error: unknown): unknown {
  if (!(error instanceof ApiError) || error.status >= 500) return error;
  return new ApiError(error.code, `${unit} ${number}: ${error.message}`, { ...error.details, line: number });
}

/** Refuses a line that has the same `what` as an earlier one, and names both. */
export function refuseRepeats<Line extends LinePosition>(
  lines: readonly Line[],
  what: string,
  getValue: (line: Line) => string | undefined,
): void {
  const firstLines = new Map<string, number>();
  for (const line of lines) {
    const value = getValue(line);
    if (value === undefined) continue;
    const first = firstLines.get(value);
    if (first !== undefined) {
      const message = `Its ${what} is also on ${line.unit.toLowerCase()} ${first}.`;
      throw withLinePosition(line, invalidRequest(message, { other_line: first }));
    }
    firstLines.set(value, line.number);
  }
}

/** Parses the key as a write would, so that a field that trims its text finds the same record for both. */
function parseKeyAlone(resource: Resource, key: OwnKey, line: JsonObject): string | undefined {
  const given = getOwn(line, key.field);
  const type = getOwn(resource.fields, key.field);
  if (given === undefined || given === null || !type) return undefined;
  const parsed = checkInput(type, given, [key.field]);
  if (!parsed.success) throw invalidInput(parsed.problems);
  return key.read({ [key.field]: parsed.data });
}

function parseLine(resource: Resource, key: OwnKey | undefined, value: unknown): LineContent {
  if (!isObject(value)) throw invalidRequest('Expected one JSON object for each record.');
  const { id, [DELETE_MARK]: deletes = false, created_at: givenCreatedAt, ...written } = value;
  if (id !== undefined && typeof id !== 'string') throw invalidRequest('id: Expected the id of a record.');
  if (deletes !== null && typeof deletes !== 'boolean') throw invalidRequest(`${DELETE_MARK}: Expected true or false.`);

  if (deletes) {
    // The other fields are ignored, because a row of a file often still has them.
    const keyValue = key && parseKeyAlone(resource, key, written);
    if (id !== undefined || keyValue !== undefined) return { id, keyValue, fields: undefined };
    throw invalidRequest(`Give the ${key ? `id or ${key.field}` : 'id'} of the ${resource.name} to delete.`);
  }

  // A record that was read and sent back still has its `updated_at`. It is ignored, because the server sets it.
  if (id !== undefined || key !== undefined) delete written.updated_at;
  const fields = parseWrite(resource, written, 'whole', { canWrite: () => true });
  if (jsonBytes(fields) > MAX_RECORD_BYTES) throw tooLarge('The record', MAX_RECORD_BYTES);
  return { id, keyValue: key?.read(fields), fields, givenCreatedAt };
}

export function parseLines(resource: Resource, key: OwnKey | undefined, lines: readonly ImportLine[]): ParsedLine[] {
  const parsed = lines.map((line) => {
    try {
      return { number: line.number, unit: line.unit, ...parseLine(resource, key, line.read()) };
    } catch (error) {
      throw withLinePosition(line, error);
    }
  });
  refuseRepeats(parsed, 'id', ({ id }) => id);
  if (key) refuseRepeats(parsed, key.field, ({ keyValue }) => keyValue);
  return parsed;
}
