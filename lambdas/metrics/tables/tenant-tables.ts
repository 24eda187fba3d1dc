import type { Organization } from '../../access/items.ts';
import { ApiError } from '../../base/errors.ts';
import type { Grant } from '../../aws/grants.ts';
import type { Cloud } from '../../aws/settings.ts';
import type { EngineName } from '../engines/engine.ts';
import type { Model } from '../../compiler/model/model.ts';
import { type RollupTable, rollupTablesOf } from '../../compiler/plan/rollup-tables.ts';
import { isServed, type Present } from './rollup-state.ts';
import type { MetricSettings } from '../settings.ts';
import type { Column, TableRef } from '../../compiler/sql/tree.ts';
import { InvalidSql, MissingColumn, type Tables } from '../../compiler/sql/types.ts';
import { tableName } from '../../compiler/sql/walk.ts';
import type { Dataset } from '../../datasets/dataset.ts';
import { READ_DATASETS } from '../../datasets/dataset-store.ts';
import { glueColumns } from './glue-columns.ts';
import { type Holdings, readHoldings } from './table-state.ts';

export const SOURCE_GRANTS: readonly Grant[] = [READ_DATASETS, { kind: 'describe-sources' }];

type GlueTable = Extract<TableRef, { kind: 'glue' }>;

export { tableName };

export const distinctTables = (tables: readonly TableRef[]): TableRef[] => [
  ...new Map(tables.map((table) => [tableName(table), table])).values(),
];

/** An uploaded table, or a rollup. */
export interface StoredTable extends Pick<Dataset, 'version' | 'columns' | 'files' | 'loaded_at'> {
  /** For a rollup of a Glue table, when that was read. */
  readonly read_at?: string | undefined;
}

/** What a deployment computes metrics with. */
export interface Deployed {
  readonly model: Model;
  readonly settings: MetricSettings;
}

class NotYetDescribed extends Error {
  constructor(readonly table: GlueTable) {
    super(`${tableName(table)} is needed`);
  }
}

/** The tables of one tenant, as they were at one moment. All that a request computes rests on that one version. */
export class Sources implements Present, Deployed {
  readonly model: Model;
  readonly settings: MetricSettings;
  readonly datasets: readonly Dataset[];
  readonly now: number = Date.now();
  /** Those that may be served, the smallest first. */
  readonly rollups: readonly RollupTable[];
  readonly #built = new Map<string, StoredTable>();
  readonly #described = new Map<string, readonly Column[]>();

  private constructor(
    private readonly cloud: Cloud,
    readonly organization: Organization,
    readonly holdings: Holdings,
    { model, settings }: Deployed,
  ) {
    this.model = model;
    this.settings = settings;
    this.datasets = holdings.datasets;
    const served = rollupTablesOf(model).flatMap((table) => {
      const built = holdings.rollups.find(({ name }) => name === table.name)?.built;
      return built && built.files.length > 0 && isServed(table, built, this) ? { table, built } : [];
    });
    this.rollups = served.sort((a, b) => a.built.row_count - b.built.row_count).map(({ table }) => table);
    for (const { table, built } of served) {
      const loads = built.basis.tables.map((name) => this.dataset(name).loaded_at);
      const read_at = built.basis.reads_glue ? built.started_at : undefined;
      this.#built.set(table.name, { ...built, read_at, loaded_at: loads.sort().at(-1) ?? built.started_at });
    }
  }

  static async load(cloud: Cloud, organization: Organization, deployed: Deployed): Promise<Sources> {
    return new Sources(cloud, organization, await readHoldings(cloud, organization.id), deployed);
  }

  stored(name: string): StoredTable {
    return this.#built.get(name) ?? this.dataset(name);
  }

  storedAmong(tables: readonly TableRef[]): StoredTable[] {
    return distinctTables(tables).flatMap(({ kind, name }) => (kind === 'uploaded' ? this.stored(name) : []));
  }

  engineFor(tables: readonly TableRef[]): EngineName {
    const { duckdbMaxBytes } = this.settings;
    const bytes = this.storedAmong(tables).reduce(
      (sum, { files }) => files.reduce((more, file) => more + file.bytes, sum),
      0,
    );
    return tables.some(({ kind }) => kind === 'glue') || duckdbMaxBytes === 0 || bytes > duckdbMaxBytes
      ? 'athena'
      : 'duckdb';
  }

  dataset(table: string): Dataset {
    const dataset = this.datasets.find(({ name }) => name === table);
    if (dataset) return dataset;
    throw new ApiError('NO_DATA', `The table ${table} has not been loaded yet. An admin can load it.`, { table });
  }

  /** Only for use within `consult`. */
  readonly tables: Tables = (table) => {
    if (table.kind === 'uploaded') return this.stored(table.name).columns;
    if (table.tenantColumn !== null && this.organization.external_id === null) {
      const message = `The table ${tableName(table)} is divided by external id, and this organisation has none. The operator can set it.`;
      throw new ApiError('NO_DATA', message, { table: tableName(table) });
    }
    const columns = this.#described.get(tableName(table));
    if (!columns) throw new NotYetDescribed(table);
    return columns;
  };

  /** Runs a pure step of the compiler. It starts again for each Glue table that it turns out to need. */
  async consult<T>(step: () => T): Promise<T> {
    try {
      return step();
    } catch (error) {
      if (error instanceof MissingColumn) {
        const { column, table } = error;
        const message = `The model needs a column ${column}${table ? ` in ${table}` : ''}, and the data has none.`;
        throw new ApiError('DATA_MISMATCH', message, { column });
      }
      if (error instanceof InvalidSql)
        throw new ApiError('DATA_MISMATCH', `The data does not fit the model. ${error.message}`);
      if (!(error instanceof NotYetDescribed)) throw error;
      await this.#describe(error.table);
      return this.consult(step);
    }
  }

  async #describe(glueTable: GlueTable): Promise<void> {
    const table = tableName(glueTable);
    const columns = await glueColumns(this.cloud, glueTable.database, glueTable.name);
    if (!columns) throw new ApiError('NO_DATA', `The table ${table} is not in the Glue catalog.`, { table });
    this.#described.set(table, columns);
  }
}
