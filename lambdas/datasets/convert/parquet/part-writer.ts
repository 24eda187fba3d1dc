import fs from 'node:fs/promises';
import path from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteText } from '../../../base/sql-text.ts';
import { toDuckDbType } from '../../column-types.ts';
import type { DatasetColumn } from '../../dataset.ts';
import { buildParquetOptions, MIN_ROW_GROUP_ROWS, ROW_GROUP_BYTES } from './output-options.ts';

/** This much clean CSV makes one part, and is all that is ever on disk of it. */
const PART_CHARACTERS = 256 * 2 ** 20;
const MAX_LINE_BYTES = 8 * 2 ** 20;

/** Takes rows as clean CSV, and has DuckDB turn them into Parquet a part at a time, in their order. */
export class PartWriter {
  readonly #paths: string[] = [];
  readonly #staged: string;
  #characters = 0;
  /** The latest rows, up to the shortest row group. */
  #run = { rows: 0, characters: 0 };
  #longestRun = 0;

  constructor(
    readonly connection: DuckDBConnection,
    readonly folder: string,
    readonly columns: readonly DatasetColumn[],
  ) {
    this.#staged = path.join(folder, 'staged.csv');
  }

  /** Each line starts with a field of its own, so that a row of NULLs is not an empty line. */
  async write(lines: string, rows: number): Promise<void> {
    await fs.appendFile(this.#staged, lines);
    this.#characters += lines.length;
    const earlier = this.#run.rows < MIN_ROW_GROUP_ROWS ? this.#run : { rows: 0, characters: 0 };
    this.#run = { rows: earlier.rows + rows, characters: earlier.characters + lines.length };
    this.#longestRun = Math.max(this.#longestRun, this.#run.characters);
    // With very long rows, only the end of a part can keep a row group within memory.
    if (this.#characters >= PART_CHARACTERS || this.#longestRun >= 2 * ROW_GROUP_BYTES) await this.#flush();
  }

  /** Gives the parts: one, even without rows. */
  async finish(): Promise<string[]> {
    if (this.#characters > 0 || this.#paths.length === 0) await this.#flush();
    return this.#paths;
  }

  async #flush(): Promise<void> {
    const part = path.join(this.folder, `part-${this.#paths.length}.parquet`);
    const fields = this.columns.map((column) => `${quoteText(column.name)}: '${toDuckDbType(column)}'`);
    const options = buildParquetOptions(this.columns.length, this.#longestRun / MIN_ROW_GROUP_ROWS);
    await fs.appendFile(this.#staged, '');
    await this.connection.run(`
      COPY (
        SELECT * EXCLUDE ("#") FROM read_csv(${quoteText(this.#staged)}, columns = {'#': 'VARCHAR', ${fields.join(', ')}},
          auto_detect = false, header = false, delim = ',', quote = '"', escape = '"', new_line = '\\n',
          hive_partitioning = false, parallel = false, max_line_size = ${MAX_LINE_BYTES}, buffer_size = ${2 * MAX_LINE_BYTES})
      ) TO ${quoteText(part)} (${options})`);
    await fs.rm(this.#staged);
    this.#paths.push(part);
    this.#run = { rows: 0, characters: 0 };
    [this.#characters, this.#longestRun] = [0, 0];
  }
}
