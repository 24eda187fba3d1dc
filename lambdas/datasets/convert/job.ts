import { formatColumnType, type StoredColumnType } from '../column-types.ts';
import type { DatasetColumn } from '../dataset.ts';
import type { ColumnUse, LoadHints } from '../load-hints.ts';
import { formatOption, invalidFile, type LocatedValue, quoteValue } from './file-errors.ts';
import type { InputFile } from './input/input-file.ts';
import type { ReadOptions } from './options.ts';

export interface ConversionJob {
  readonly files: readonly InputFile[];
  /** Where it works, and leaves the parts. The caller removes it. */
  readonly folder: string;
  readonly options: ReadOptions;
  /** The table's columns now, if there is such a table. */
  readonly existing: readonly DatasetColumn[] | undefined;
  readonly append: boolean;
  /** What the model and earlier loads say about the table. */
  readonly hints?: LoadHints | undefined;
  readonly signal?: AbortSignal | undefined;
  /** `done` runs from 0 to 1 in each stage. */
  readonly onProgress?: ((stage: 'reading' | 'converting', done: number) => void) | undefined;
}

/** The columns that the result must have, if an append fixes them. */
export function getFixedColumns({ existing, append }: ConversionJob): readonly DatasetColumn[] | undefined {
  return append ? existing : undefined;
}

export function findColumnUse({ hints }: ConversionJob, column: string): ColumnUse | undefined {
  return hints?.uses.find((each) => each.column === column)?.use;
}

/** The type that the table or an option gives to each column that has one. */
export function resolveDeclaredTypes(
  job: ConversionJob,
  names: readonly string[],
): ReadonlyMap<string, StoredColumnType> {
  const forced = job.options.types ?? new Map<string, StoredColumnType>();
  const fixed = getFixedColumns(job);
  for (const [column, type] of forced) {
    if (!names.includes(column)) {
      throw invalidFile({ column }, `It is given a type, but the columns are ${names.join(', ')}.`, 'types');
    }
    const has = fixed?.find(({ name }) => name === column);
    if (has && !formatColumnType(has).startsWith(formatColumnType(type))) {
      throw invalidFile(
        { column },
        `It is ${formatColumnType(has)} in the table, and an append cannot change that.`,
        'types',
      );
    }
  }
  return fixed ? new Map(fixed.map(({ name, ...type }) => [name, type])) : forced;
}

export function typeMismatchError(job: ConversionJob, value: LocatedValue, type: StoredColumnType): Error {
  const wider = formatOption('types', `${value.column}:TYPE`);
  const advice = getFixedColumns(job) ? `load the whole table again with ${wider}` : `set ${wider}`;
  return invalidFile(
    value,
    `${quoteValue(value.text)} does not fit the type ${formatColumnType(type)}. Correct it, or ${advice}.`,
    'types',
  );
}

export const MICROSECONDS_NOTE = 'Timestamps are kept to the millisecond, and finer digits are dropped.';
