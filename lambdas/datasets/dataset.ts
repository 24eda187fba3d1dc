import type { Column } from '../compiler/sql/tree.ts';

export interface DatasetColumn extends Column {
  /** Only a decimal has a precision and a scale. */
  readonly precision?: number;
  readonly scale?: number;
}

/** The currency or the percent sign that stood beside a column's numbers, which are stored without it. */
export interface ColumnUnit {
  readonly column: string;
  readonly unit: string;
}

/** An object in the data bucket. It never changes, and its key is never used again. */
export interface ParquetFile {
  readonly key: string;
  readonly bytes: number;
}

/** One version of one of a tenant's uploaded tables. */
export interface Dataset {
  readonly name: string;
  /** An id that changes with each load. */
  readonly version: string;
  readonly columns: readonly DatasetColumn[];
  /** There is at least one file, and every file has exactly the columns in `columns`. */
  readonly files: readonly ParquetFile[];
  readonly row_count: number;
  /** Missing where no column had a unit, and in tables that were loaded before units were recorded. */
  readonly units?: readonly ColumnUnit[] | undefined;
  readonly loaded_at: string;
  /** This version's name in the Glue database of uploaded tables. */
  readonly glue_table: string;
}
