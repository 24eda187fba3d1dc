import { parseWrite } from '../access/field-input.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { ApiError, invalidRequest, tooLarge } from '../base/errors.ts';
import { isObject, type JsonObject, jsonBytes } from '../base/json.ts';
import { MAX_RECORD_BYTES, type RecordStore, type RecordWrite } from './record-store.ts';
import type { Resource } from './resource.ts';

export const MAX_IMPORT_LINES = 1000;
const CONCURRENCY = 16;

interface LinePosition {
  readonly number: number;
  /** The word that errors use. The records of a JSON array are counted as items, because they may share one line. */
  readonly unit: 'Line' | 'Item';
}

/** One record of an import's body, before it is checked. */
export interface ImportLine extends LinePosition {
  /** Returns the line's value, or throws an ApiError that says why it cannot be read. */
  read(): unknown;
}

interface ParsedLine extends LinePosition {
  /** The id of the record to replace, or undefined to create one. */
  readonly id: string | undefined;
  readonly fields: JsonObject;
}

export interface ImportResult {
  readonly created: number;
  readonly replaced: number;
  /** The records' ids, in the order of the lines. */
  readonly ids: readonly string[];
}

/** Builds the 413 error for an import. Leave `count` out if reading stopped at the limit. */
export function tooManyLines(count?: number): ApiError {
  const message = `The body has ${count ?? 'too many'} lines, over the limit of ${MAX_IMPORT_LINES}.`;
  return new ApiError('PAYLOAD_TOO_LARGE', message, { limit_lines: MAX_IMPORT_LINES });
}

function withLinePosition({ number, unit }: LinePosition, { code, message, details }: ApiError): ApiError {
  return new ApiError(code, `${unit} ${number}: ${message}`, { ...details, line: number });
}

function parseLine(resource: Resource, value: unknown): Omit<ParsedLine, keyof LinePosition> {
  if (!isObject(value)) throw invalidRequest('Expected one JSON object for each record.');
  // A record that was read and sent back still has its timestamps. They are ignored, because the server sets them.
  const { id, created_at: _, updated_at: __, ...rest } = value;
  if (id !== undefined && typeof id !== 'string') throw invalidRequest('id: Expected the id of a record.');
  const fields = parseWrite(resource, id === undefined ? value : rest, 'whole', { canWrite: () => true });
  if (jsonBytes(fields) > MAX_RECORD_BYTES) throw tooLarge('The record', MAX_RECORD_BYTES);
  return { id, fields };
}

function parseLines(resource: Resource, importLines: readonly ImportLine[]): ParsedLine[] {
  const lineNumberById = new Map<string, number>();
  return importLines.map((line) => {
    const { number, unit } = line;
    try {
      const { id, fields } = parseLine(resource, line.read());
      if (id !== undefined && lineNumberById.has(id)) {
        throw invalidRequest(`Its id is also on ${unit.toLowerCase()} ${lineNumberById.get(id)}.`);
      }
      if (id !== undefined) lineNumberById.set(id, number);
      return { number, unit, id, fields };
    } catch (error) {
      throw error instanceof ApiError ? withLinePosition(line, error) : error;
    }
  });
}

/** Validates every line, then writes them all. A retry with the same write id finishes the job without duplicates. */
export async function importRecords(
  resource: Resource,
  store: RecordStore,
  importLines: readonly ImportLine[],
  write: RecordWrite,
  beforeWriting?: (ids: string[]) => void,
): Promise<ImportResult> {
  const lines = parseLines(resource, importLines);
  const exists = await mapConcurrently(
    lines,
    CONCURRENCY,
    async ({ id }) => id === undefined || Boolean(await store.find(id)),
  );
  const missing = lines[exists.indexOf(false)];
  if (missing) {
    throw withLinePosition(missing, invalidRequest(`No ${resource.name} has this id. Leave the id out to create one.`));
  }

  const plannedIds = lines.map(({ id }, index) => id ?? store.plannedId(write.id, index));
  beforeWriting?.(plannedIds);
  await store.registerWrites(plannedIds);
  const ids = await mapConcurrently(lines, CONCURRENCY, async ({ id, fields }, index) => {
    const record = await (id === undefined
      ? store.create(fields, write.id, index)
      : store.update(id, () => fields, write));
    return record.id;
  });
  const created = lines.filter(({ id }) => id === undefined).length;
  return { created, replaced: lines.length - created, ids };
}
