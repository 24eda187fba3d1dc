import { parseWrite } from '../access/field-input.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { ApiError, invalid, tooLarge } from '../base/errors.ts';
import { isObject, type JsonObject, jsonBytes, parseJson } from '../base/json.ts';
import { decodeText } from '../base/text.ts';
import { MAX_RECORD_BYTES, type RecordStore, type RecordWrite } from './record-store.ts';
import type { Resource } from './resource.ts';

const MAX_LINES = 1000;
const WIDTH = 16;

interface Line {
  readonly number: number;
  /** The record to replace. */
  readonly id: string | undefined;
  readonly fields: JsonObject;
}

export interface ImportResult {
  readonly created: number;
  readonly replaced: number;
  /** In the order of the lines. */
  readonly ids: readonly string[];
}

function onLine(number: number, { code, message, details }: ApiError): ApiError {
  return new ApiError(code, `Line ${number}: ${message}`, { ...details, line: number });
}

function parseLine(resource: Resource, text: string): Omit<Line, 'number'> {
  const value = parseJson(text, 'It');
  if (!isObject(value)) throw invalid('Expected one JSON object to a line, with no list around them.');
  // A record that was read, changed and sent back still has its times. The server goes on keeping them.
  const { id, created_at: _, updated_at: __, ...rest } = value;
  if (id !== undefined && typeof id !== 'string') throw invalid('id: Expected the id of a record.');
  const fields = parseWrite(resource, id === undefined ? value : rest, 'whole', { writes: () => true });
  if (jsonBytes(fields) > MAX_RECORD_BYTES) throw tooLarge('The record', MAX_RECORD_BYTES);
  return { id, fields };
}

function parseLines(resource: Resource, bytes: Buffer): Line[] {
  const texts = [
    ...decodeText(bytes, 'The body')
      .split(/\r\n|\r|\n/)
      .entries(),
  ].filter(([, text]) => text.trim() !== '');
  if (texts.length === 0) throw invalid('The body is empty. Send JSON Lines: one record to a line.');
  if (texts[0]?.[1].trimStart().startsWith('[')) {
    throw invalid('Line 1: This is a JSON array. Send one JSON object to a line, with no list around them.', {
      line: 1,
    });
  }
  if (texts.length > MAX_LINES) {
    const message = `The body has ${texts.length} lines, over the limit of ${MAX_LINES}.`;
    throw new ApiError('PAYLOAD_TOO_LARGE', message, { limit_lines: MAX_LINES });
  }
  const lineOfId = new Map<string, number>();
  return texts.map(([index, text]) => {
    const number = index + 1;
    try {
      const { id, fields } = parseLine(resource, text.trim());
      if (id !== undefined && lineOfId.has(id)) throw invalid(`Its id is also on line ${lineOfId.get(id)}.`);
      if (id !== undefined) lineOfId.set(id, number);
      return { number, id, fields };
    } catch (error) {
      throw error instanceof ApiError ? onLine(number, error) : error;
    }
  });
}

/** Checks every line, then writes them all. Run again with the same write's id, it finishes the job without doubles. */
export async function importRecords(
  resource: Resource,
  store: RecordStore,
  bytes: Buffer,
  write: RecordWrite,
  beforeWriting?: (ids: string[]) => void,
): Promise<ImportResult> {
  const lines = parseLines(resource, bytes);
  const exists = await mapConcurrently(
    lines,
    WIDTH,
    async ({ id }) => id === undefined || Boolean(await store.find(id)),
  );
  const missing = lines[exists.indexOf(false)];
  if (missing) {
    throw onLine(missing.number, invalid(`No ${resource.name} has this id. Leave the id out to create one.`));
  }

  const plannedIds = lines.map(({ id }, index) => id ?? store.idFor(write.id, index));
  beforeWriting?.(plannedIds);
  await store.expect(plannedIds);
  const ids = await mapConcurrently(lines, WIDTH, async ({ id, fields }, index) => {
    const record = await (id === undefined
      ? store.create(fields, write.id, index)
      : store.update(id, () => fields, write));
    return record.id;
  });
  const created = lines.filter(({ id }) => id === undefined).length;
  return { created, replaced: lines.length - created, ids };
}
