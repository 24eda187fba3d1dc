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
import { DELETE_MARK, type ImportLine, MAX_IMPORT_LINES, tooManyLines } from '../../../records/import-lines.ts';
import type { Resource } from '../../../records/resource.ts';
import { type FieldColumn, type FieldKind, listFieldColumns } from './field-columns.ts';

/** The kinds of field whose cells are converted, with the loader's type for each. The rest are read as text. */
const CONVERSIONS: Partial<Record<FieldKind, { readonly type: StoredColumnType; readonly expected: string }>> = {
  number: { type: { type: 'double' }, expected: 'Expected a number.' },
  boolean: { type: { type: 'boolean' }, expected: 'Expected true or false.' },
  date: { type: { type: 'date' }, expected: 'Expected a date, such as 2024-01-31.' },
  timestamp: { type: { type: 'timestamp' }, expected: 'Expected a date and time, such as 2024-01-31T09:30:00Z.' },
};

interface MappedColumn extends FieldColumn {
  readonly name: string;
  readonly position: number;
  /** Converts a cell to its standard text form, or gives undefined if the cell is not a value of the column's kind. */
  readonly convert: CellConverter;
}

const DELETE_COLUMN: FieldColumn = { path: [DELETE_MARK], kind: 'boolean', type: z.boolean().optional() };
const HISTORY_COLUMN: FieldColumn = { path: ['created_at'], kind: 'timestamp', type: z.iso.datetime({ offset: true }) };

const accepts = ({ type }: FieldColumn, value: unknown): boolean => !type || z.safeParse(type, value).success;

async function readRows(table: TextTable): Promise<TextRow[]> {
  const rows: TextRow[] = [];
  // A short row may be a footer. `planColumns` refuses the short rows that are not.
  const ignore = (): void => {};
  for await (const batch of table.rows(ignore, ignore)) {
    if (rows.length + batch.length > MAX_IMPORT_LINES) throw tooManyLines();
    rows.push(...batch);
  }
  return rows;
}

/** Whether a row without an id has a `created_at`. If none has, that column is ignored, whatever it holds. */
function givesHistory({ names }: TextTable, rows: readonly TextRow[]): boolean {
  return rows.some(({ cells }) => cells[names.indexOf('created_at')] && !cells[names.indexOf('id')]);
}

/** Finds the field of each column, apart from columns that have neither a heading nor a value. */
function matchFields(resource: Resource, table: TextTable, rows: readonly TextRow[]): Map<string, FieldColumn> {
  const candidates = listFieldColumns(resource);
  const fields = new Map<string, FieldColumn>();
  for (const [position, column] of table.names.entries()) {
    if (table.unnamed.has(column) && !rows.some(({ cells }) => cells[position])) continue;
    // The heading itself is compared, because the column's name has lost its underscore.
    if (table.headings?.[position]?.trim() === DELETE_MARK) {
      fields.set(column, DELETE_COLUMN);
      continue;
    }
    const [field, secondField] = candidates.get(column) ?? [];
    if (!field) {
      const fieldNames = Object.keys({ ...resource.fields, ...resource.associations }).join(', ');
      const message = `Column ${column}: ${resource.name} has no such field. Remove the column, or name it one of ${fieldNames}.`;
      throw new ApiError('INVALID_FIELD', message, { field: column, column });
    }
    if (secondField) {
      const both = `${field.path.join('.')} or ${secondField.path.join('.')}`;
      throw invalidFile({ column }, `It could be the field ${both}. Send these records as JSON.`);
    }
    fields.set(column, field);
  }
  if (givesHistory(table, rows)) fields.set('created_at', HISTORY_COLUMN);
  return fields;
}

function parseCell(text: string, location: FileLocation): unknown {
  try {
    return parseJson(text, 'The cell');
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    throw invalidFile(location, `${error.message} Write a list or an object as JSON, such as ["a","b"].`);
  }
}

/** A time without an offset is in UTC, as in a table. */
function toInstant(plain: string, column: MappedColumn): string {
  const instant = plain.includes('T') ? `${plain}Z` : `${plain}T00:00:00Z`;
  return accepts(column, instant) ? instant : new Date(instant).toISOString();
}

/** Converts a cell to its field's value. It gives undefined for a cell that has no value. */
function readCell(column: MappedColumn, text: string, cellKind: CellKind | undefined, row: number): unknown {
  const { kind } = column;
  const location = { row, column: column.name };
  if (text === '') return undefined;
  if (kind === 'text') return text;
  if (kind === 'any') return cellKind === 'number' ? parseCell(text.replace(',', '.'), location) : text;
  if (isNullPlaceholder(text)) return undefined;
  if (kind === 'json') return parseCell(text, location);
  // A time that the field accepts is kept as written, with its offset.
  // Server-set times accept any text, and are ignored.
  if (kind === 'timestamp' && accepts(column, text)) return text;
  const plain = column.convert(text, cellKind);
  if (plain === undefined) throw invalidFile(location, CONVERSIONS[kind]?.expected ?? '');
  if (kind === 'date') return plain;
  return kind === 'timestamp' ? toInstant(plain, column) : parseCell(plain, location);
}

function setMember(record: JsonObject, [name = '', ...rest]: readonly string[], value: unknown): void {
  if (rest.length === 0) {
    record[name] = value;
    return;
  }
  const existing = getOwn(record, name);
  const inner = isObject(existing) ? existing : {};
  record[name] = inner;
  setMember(inner, rest, value);
}

/** An empty cell becomes null for a top-level field that is required but nullable. Otherwise the field is left out. */
function needsExplicitNull(column: MappedColumn): boolean {
  return column.path.length === 1 && !accepts(column, undefined) && accepts(column, null);
}

function toRecord({ line, cells, kinds }: TextRow, columns: readonly MappedColumn[]): JsonObject {
  const record: JsonObject = {};
  for (const column of columns) {
    const value = readCell(column, cells[column.position] ?? '', kinds?.[column.position], line);
    if (value !== undefined) setMember(record, column.path, value);
    else if (needsExplicitNull(column)) setMember(record, column.path, null);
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
  for (const [name, field] of fields) {
    const isKeptAsText = resource.serverSet.includes(name) && field !== HISTORY_COLUMN;
    const conversion = isKeptAsText ? undefined : CONVERSIONS[field.kind];
    types.set(name, conversion?.type ?? { type: 'text' });
  }
  // Planning decides each column's decimal mark and order of dates from all of its values, or refuses to guess.
  const plan = await planColumns([table], { ...job, options: { ...job.options, types } }, notes, () => {});
  const columns = plan.columns.flatMap(({ name, ...type }, index): MappedColumn[] => {
    const field = fields.get(name);
    const source = plan.files[0]?.sources[index];
    if (!field || !source) return [];
    return [{ ...field, name, position: source.position, convert: createCellConverter(type, source.notation) }];
  });
  // An object's own column goes first, so that the columns of its members add to it.
  columns.sort((a, b) => a.path.length - b.path.length);
  // The rows are read again from the plan's table, which leaves out totals and footers.
  const rows = await readRows(plan.files[0]?.table ?? table);
  return rows.map((row) => {
    const record = toRecord(row, columns);
    return { number: row.line, unit: 'Line', read: () => record };
  });
}
