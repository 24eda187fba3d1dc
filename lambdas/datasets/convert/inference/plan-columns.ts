// The first of two readings of text files: every value is seen, and then the columns are decided.
import type { ColumnUnit, DatasetColumn } from '../../dataset.ts';
import { checkColumnCount, checkSameColumns } from '../column-checks.ts';
import { invalidFile, prefixLocation } from '../file-errors.ts';
import { type ConversionJob, findColumnUse, getFixedColumns, MICROSECONDS_NOTE, resolveDeclaredTypes } from '../job.ts';
import type { TextTable } from '../rows.ts';
import { SummaryRowFilter } from '../totals/summary-rows.ts';
import type { ColumnNotation } from '../values/cell-converter.ts';
import { ColumnProfile, type KnownKind } from './column-profile.ts';
import { noteUnits } from './column-units.ts';
import { noteGuesses } from './guesses.ts';
import { chooseDecimalType, inferColumnType } from './infer-type.ts';
import { chooseNumberTally, type FileProfile, isNumericType, isTemporalType, resolveNotation } from './notation.ts';

export interface PlannedFile {
  readonly table: TextTable;
  /** For each of the result's columns, where this file has it. A key that JSON Lines never had is undefined. */
  readonly sources: readonly ({ readonly position: number; readonly spelling: ColumnNotation } | undefined)[];
}

interface Surveyed extends FileProfile {
  readonly table: TextTable;
  /** The columns that it brings. */
  readonly names: readonly string[];
}

/** What the option `types`, or else the model, says that a column holds. */
function findKnownKind(job: ConversionJob, column: string): KnownKind | undefined {
  const forced = job.options.types?.get(column);
  if (forced && isNumericType(forced)) return 'number';
  if (forced) return isTemporalType(forced) ? 'time' : undefined;
  const use = findColumnUse(job, column);
  return use === 'number' || use === 'time' ? use : undefined;
}

async function survey(table: TextTable, job: ConversionJob, onRead: (bytes: number) => void): Promise<Surveyed> {
  const columns: ColumnProfile[] = [];
  for await (const rows of table.rows(onRead)) {
    for (const column of table.names.slice(columns.length)) {
      columns.push(new ColumnProfile({ file: table.label, column }, job.options, findKnownKind(job, column)));
    }
    for (const { line, cells, kinds } of rows) {
      for (let position = 0; position < cells.length; position++) {
        const text = cells[position];
        if (text) columns[position]?.addValue(text, line, kinds?.[position]);
      }
    }
  }
  const isFilled = (column?: ColumnProfile): boolean => Boolean(column?.firstValue ?? column?.hasPlaceholder);
  const names = table.names.filter((name, position) => !table.unnamed.has(name) || isFilled(columns[position]));
  return { table, names, columns, delimiter: table.delimiter };
}

/** Totals are known only when a table has been read to its end, so one that has any is surveyed again without them. */
async function surveyData(
  table: TextTable,
  job: ConversionJob,
  notes: Set<string>,
  onRead: (bytes: number) => void,
): Promise<Surveyed> {
  const summaryRows = new SummaryRowFilter(table, job.options);
  const whole = await survey(summaryRows.watch(), job, onRead);
  const data = summaryRows.omitSummaryRows(notes);
  return data === table ? { ...whole, table } : survey(data, job, () => onRead(0));
}

/** A header must name every column. JSON Lines may leave a key out. */
function sharedNames(files: readonly Surveyed[], job: ConversionJob): readonly string[] {
  const withHeader = files.find(({ delimiter }) => delimiter !== undefined);
  const all = [...new Set(files.flatMap((file) => file.names))];
  const names = getFixedColumns(job)?.map(({ name }) => name) ?? withHeader?.names ?? all;
  for (const { table, names: own } of files) {
    const present = (name: string): boolean => table.delimiter === undefined || table.names.includes(name);
    checkSameColumns([...own, ...names.filter(present)], names, { file: table.label });
  }
  if (names.length === 0) throw invalidFile({ file: files[0]?.table.label }, 'There are no columns.');
  checkColumnCount(names.length, {});
  return names;
}

export async function planColumns(
  tables: readonly TextTable[],
  job: ConversionJob,
  notes: Set<string>,
  onRead: (bytes: number) => void,
): Promise<{ columns: DatasetColumn[]; units: ColumnUnit[]; files: PlannedFile[] }> {
  const files: Surveyed[] = [];
  for (const table of tables) files.push(await surveyData(table, job, notes, onRead));
  const names = sharedNames(files, job);
  const stated = resolveDeclaredTypes(job, names);

  const columns = names.map((name): DatasetColumn => {
    const found = files.flatMap((file) => {
      const profile = file.columns[file.table.names.indexOf(name)];
      return profile ? [{ profile, tally: chooseNumberTally(profile, file) ?? profile.numbers.best }] : [];
    });
    const [profiles, numbers] = [found.map(({ profile }) => profile), found.map(({ tally }) => tally)];
    const before = job.existing?.find((column) => column.name === name);
    const type =
      stated.get(name) ??
      inferColumnType({ name, profiles, numbers, previousType: before, use: findColumnUse(job, name) }, notes);
    if (type.type === 'timestamp' && profiles.some(({ times }) => times.best.hasMicroseconds)) {
      notes.add(prefixLocation({ column: name }, MICROSECONDS_NOTE));
    }
    return { name, ...(type.type === 'decimal' && type.precision === undefined ? chooseDecimalType(numbers) : type) };
  });

  const sourcesIn = (file: Surveyed): PlannedFile['sources'] =>
    columns.map((column) => {
      const position = file.table.names.indexOf(column.name);
      const profile = file.columns[position];
      if (!profile) return undefined;
      const spelling = resolveNotation(profile, column, file);
      noteGuesses({ column, profile, file, job }, notes);
      return { position, spelling };
    });
  const planned = files.map((file) => ({ table: file.table, sources: sourcesIn(file) }));
  return { columns, units: noteUnits(columns, files, job, notes), files: planned };
}
