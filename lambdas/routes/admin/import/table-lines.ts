// Turns the rows of a CSV file or a sheet into records. Numbers and dates are read as they are when a table is loaded.
import * as z from 'zod';
import { ApiError } from '../../../base/errors.ts';
import { getOwn, isObject, type JsonObject, parseJson } from '../../../base/json.ts';
import type { StoredColumnType } from '../../../datasets/column-types.ts';
import { type FileLocation, invalidFile } from '../../../datasets/convert/file-errors.ts';
import { planColumns } from '../../../datasets/convert/inference/plan-columns.ts';
import type { ConversionJob } from '../../../datasets/convert/job.ts';
import type { CellKind, TextRow, TextTable } from '../../../datasets/convert/rows.ts';
import {
  type CellConverter,
  createCellConverter,
  isNullPlaceholder,
} from '../../../datasets/convert/values/cell-converter.ts';
import { type ImportLine, MAX_IMPORT_LINES, tooManyLines } from '../../../records/import.ts';
import type { Resource } from '../../../records/resource.ts';
import { type FieldColumn, type FieldKind, listFieldColumns } from './field-columns.ts';

/** The kinds of field whose cells are converted, with the loader's type for each. The rest are read as text. */
const CONVERTED: Partial<Record<FieldKind, { readonly type: StoredColumnType; readonly expected: string }>> = {
  number: { type: { type: 'double' }, expected: 'Expected a number.' },
  boolean: { type: { type: 'boolean' }, expected: 'Expected true or false.' },
  date: { type: { type: 'date' }, expected: 'Expected a date, such as 2024-01-31.' },
  timestamp: { type: { type: 'timestamp' }, expected: 'Expected a date and time, such as 2024-01-31T09:30:00Z.' },
};

interface MappedColumn extends FieldColumn {
  readonly name: string;
  readonly position: number;
  /** Gives a cell in plain form, or undefined if it is no value of the column's kind. */
  readonly convert: CellConverter;
}

const accepts = ({ type }: FieldColumn, value: unknown): boolean => !type || z.safeParse(type, value).success;

async function readRows(table: TextTable): Promise<TextRow[]> {
  const rows: TextRow[] = [];
  // A short row may be a footer. `planColumns` refuses any other.
  const ignore = (): void => {};
  for await (const batch of table.rows(ignore, ignore)) {
    if (rows.length + batch.length > MAX_IMPORT_LINES) throw tooManyLines();
    rows.push(...batch);
  }
  return rows;
}

/** Finds the field of each column, apart from columns that have neither a heading nor a value. */
function matchFields(resource: Resource, table: TextTable, rows: readonly TextRow[]): Map<string, FieldColumn> {
  const candidates = listFieldColumns(resource);
  const fields = new Map<string, FieldColumn>();
  for (const [position, column] of table.names.entries()) {
    if (table.unnamed.has(column) && !rows.some(({ cells }) => cells[position])) continue;
    const [field, rival] = candidates.get(column) ?? [];
    if (!field) {
      const known = Object.keys({ ...resource.fields, ...resource.associations }).join(', ');
      const message = `Column ${column}: ${resource.name} has no such field. Remove the column, or name it one of ${known}.`;
      throw new ApiError('INVALID_FIELD', message, { field: column, column });
    }
    if (rival) {
      const both = `${field.path.join('.')} or ${rival.path.join('.')}`;
      throw invalidFile({ column }, `It could be the field ${both}. Send these records as JSON.`);
    }
    fields.set(column, field);
  }
  return fields;
}

function parseCell(text: string, place: FileLocation): unknown {
  try {
    return parseJson(text, 'The cell');
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    throw invalidFile(place, `${error.message} Write a list or an object as JSON, such as ["a","b"].`);
  }
}

/** A time without an offset is in UTC, as in a table. */
function toInstant(plain: string, column: MappedColumn): string {
  const instant = plain.includes('T') ? `${plain}Z` : `${plain}T00:00:00Z`;
  return accepts(column, instant) ? instant : new Date(instant).toISOString();
}

/** Undefined for a cell without a value. */
function readCell(column: MappedColumn, text: string, cellKind: CellKind | undefined, row: number): unknown {
  const { kind } = column;
  const place = { row, column: column.name };
  if (text === '') return undefined;
  if (kind === 'text') return text;
  if (kind === 'any') return cellKind === 'number' ? parseCell(text.replace(',', '.'), place) : text;
  if (isNullPlaceholder(text)) return undefined;
  if (kind === 'json') return parseCell(text, place);
  // The server's own times accept any text, and are ignored. Another field keeps the offset that it was given.
  if (kind === 'timestamp' && accepts(column, text)) return text;
  const plain = column.convert(text, cellKind);
  if (plain === undefined) throw invalidFile(place, CONVERTED[kind]?.expected ?? '');
  if (kind === 'date') return plain;
  return kind === 'timestamp' ? toInstant(plain, column) : parseCell(plain, place);
}

function setMember(record: JsonObject, [name = '', ...rest]: readonly string[], value: unknown): void {
  if (rest.length === 0) {
    record[name] = value;
    return;
  }
  const present = getOwn(record, name);
  const inner = isObject(present) ? present : {};
  record[name] = inner;
  setMember(inner, rest, value);
}

function toRecord({ line, cells, kinds }: TextRow, columns: readonly MappedColumn[]): JsonObject {
  const record: JsonObject = {};
  for (const column of columns) {
    const value = readCell(column, cells[column.position] ?? '', kinds?.[column.position], line);
    if (value !== undefined) setMember(record, column.path, value);
    else if (column.path.length === 1 && !accepts(column, undefined) && accepts(column, null)) {
      setMember(record, column.path, null);
    }
  }
  return record;
}

export async function readTableLines(
  resource: Resource,
  table: TextTable,
  job: ConversionJob,
  notes: Set<string>,
): Promise<ImportLine[]> {
  const fields = matchFields(resource, table, await readRows(table));
  const types = new Map<string, StoredColumnType>();
  for (const [name, { kind }] of fields) {
    types.set(name, resource.serverSet.includes(name) ? { type: 'text' } : (CONVERTED[kind]?.type ?? { type: 'text' }));
  }
  // This settles each column's decimal mark and order of dates from all of its values, or refuses to guess.
  const plan = await planColumns([table], { ...job, options: { ...job.options, types } }, notes, () => {});
  const columns = plan.columns.flatMap(({ name, ...type }, index): MappedColumn[] => {
    const field = fields.get(name);
    const source = plan.files[0]?.sources[index];
    if (!field || !source) return [];
    return [{ ...field, name, position: source.position, convert: createCellConverter(type, source.notation) }];
  });
  // An object's own column goes first, so that the columns of its members add to it.
  columns.sort((a, b) => a.path.length - b.path.length);
  // The plan's table has no totals or footer.
  const rows = await readRows(plan.files[0]?.table ?? table);
  return rows.map((row) => {
    const record = toRecord(row, columns);
    return { number: row.line, unit: 'Line', read: () => record };
  });
}
