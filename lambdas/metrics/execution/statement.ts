import { quoteName } from '../../base/sql-text.ts';
import { ATHENA } from '../../compiler/sql/athena.ts';
import { DUCKDB } from '../../compiler/sql/duckdb.ts';
import { reportingMismatch } from '../../compiler/sql/errors.ts';
import { type PrintOptions, printQuery, printUnload } from '../../compiler/sql/print.ts';
import type { Query, TableRef } from '../../compiler/sql/tree.ts';
import type { Schemas } from '../../compiler/sql/types.ts';
import { callsFunction, findTables } from '../../compiler/sql/walk.ts';
import type { DuckDbStatement } from '../engines/duckdb.ts';
import type { EngineName } from '../engines/engine.ts';
import { distinctTables, type StoredTable, type TenantTables } from '../tables/tenant-tables.ts';

export interface StatementOptions {
  /** By default the tenant's own zone. */
  readonly zone?: string;
  /** Gives a tree with the same rows that is quicker on DuckDB. It is called only if the statement runs there. */
  readonly tuned?: () => Query;
}

/** An SQL tree over one tenant's tables, with the engine that is to run it and its text in each dialect. */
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
    private readonly tenantTables: TenantTables,
    private readonly schemas: Schemas,
    private readonly query: Query,
    private readonly options: StatementOptions = {},
  ) {
    this.tables = distinctTables(findTables(query));
    this.stored = tenantTables.storedAmong(this.tables);
    this.readsGlue = this.stored.length < this.tables.length;
    this.engine = tenantTables.engineFor(this.tables);
    this.text = reportingMismatch(() => this.display(this.engine));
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

  /** Whether a model's `now()` or `current_date` is in it, so that its rows depend on when it runs. */
  readsClock(): boolean {
    return callsFunction(this.query, 'now');
  }

  /** With the names that the tenant gave its tables, and no path. */
  display(dialect: EngineName): string {
    return printQuery(this.query, this.#printing(dialect, quoteName));
  }

  /** For the database of uploaded tables. With `folderUrl`, it writes its rows there as Parquet. */
  forAthena(folderUrl?: string): string {
    const printing = this.#printing('athena', (name) => quoteName(this.tenantTables.dataset(name).glue_table));
    return folderUrl ? printUnload(this.query, printing, folderUrl) : printQuery(this.query, printing);
  }

  forDuckDb(): DuckDbStatement {
    const { tenantTables } = this;
    return {
      files: this.stored.flatMap(({ files }) => files),
      sql: (read) =>
        printQuery(
          this.options.tuned?.() ?? this.query,
          this.#printing('duckdb', (name) => read(tenantTables.stored(name).files)),
        ),
    };
  }

  #printing(dialect: EngineName, storedSql: (name: string) => string): PrintOptions {
    return {
      dialect: dialect === 'athena' ? ATHENA : DUCKDB,
      zone: this.options.zone ?? this.tenantTables.organization.timezone,
      tables: this.schemas,
      externalId: this.tenantTables.organization.external_id,
      tableSql: (table) =>
        table.kind === 'glue' ? `${quoteName(table.database)}.${quoteName(table.name)}` : storedSql(table.name),
    };
  }
}
