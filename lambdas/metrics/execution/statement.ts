import { quoteName } from '../../base/sql-text.ts';
import type { DuckDbStatement } from '../engines/duckdb.ts';
import type { EngineName } from '../engines/engine.ts';
import { ATHENA } from '../../compiler/sql/athena.ts';
import { DUCKDB } from '../../compiler/sql/duckdb.ts';
import { type Printing, printQuery, printUnload } from '../../compiler/sql/print.ts';
import type { Query, TableRef } from '../../compiler/sql/tree.ts';
import { tablesOf } from '../../compiler/sql/walk.ts';
import { distinctTables, type Sources, type StoredTable } from '../tables/tenant-tables.ts';

/** An SQL tree over one tenant's tables, and its text for each reader. Make one within `Sources.consult`. */
export class Statement {
  readonly tables: readonly TableRef[];
  /** Those that are Parquet files of ours. */
  readonly stored: readonly StoredTable[];
  readonly readsGlue: boolean;
  readonly engine: EngineName;
  /** As it is shown for its engine. */
  readonly text: string;
  /** The latest load of its tables; or where any is in Glue, the earliest time at which one of those was read. */
  readonly freshness: string;

  constructor(
    private readonly sources: Sources,
    private readonly query: Query,
    private readonly zone: string,
    /** The same rows, as DuckDB is given them. It is made only if it is run. */
    private readonly tuned: () => Query = () => query,
  ) {
    this.tables = distinctTables(tablesOf(query));
    this.stored = sources.storedAmong(this.tables);
    this.readsGlue = this.stored.length < this.tables.length;
    this.engine = sources.engineFor(this.tables);
    this.text = this.shown(this.engine);
    const now = new Date().toISOString();
    const read = [...this.stored.flatMap(({ read_at }) => read_at ?? []), ...(this.readsGlue ? [now] : [])];
    this.freshness =
      read.sort()[0] ??
      this.stored
        .map(({ loaded_at }) => loaded_at)
        .sort()
        .at(-1) ??
      now;
  }

  /** Whether a model's `now()` or `current_date` is in it. A column of that name makes it err on the safe side. */
  readsClock(): boolean {
    return JSON.stringify(this.query).includes('"name":"now"');
  }

  /** With the names that the tenant gave its tables, and no path. */
  shown(dialect: EngineName): string {
    return printQuery(this.query, this.#printing(dialect, quoteName));
  }

  /** For the database of uploaded tables. With `folderUrl`, it writes its rows there as Parquet. */
  forAthena(folderUrl?: string): string {
    const printing = this.#printing('athena', (name) => quoteName(this.sources.dataset(name).glue_table));
    return folderUrl ? printUnload(this.query, printing, folderUrl) : printQuery(this.query, printing);
  }

  forDuckDb(): DuckDbStatement {
    const { sources, tuned } = this;
    return {
      files: this.stored.flatMap(({ files }) => files),
      sql: (read) =>
        printQuery(
          tuned(),
          this.#printing('duckdb', (name) => read(sources.stored(name).files)),
        ),
    };
  }

  #printing(dialect: EngineName, storedSql: (name: string) => string): Printing {
    return {
      dialect: dialect === 'athena' ? ATHENA : DUCKDB,
      zone: this.zone,
      tables: this.sources.tables,
      externalId: this.sources.organization.external_id,
      tableSql: (table) =>
        table.kind === 'glue' ? `${quoteName(table.database)}.${quoteName(table.name)}` : storedSql(table.name),
    };
  }
}
