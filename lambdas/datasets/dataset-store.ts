import { type Key, Table } from '../aws/dynamodb/table.ts';
import { type Grant, onTable } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import type { Dataset } from './dataset.ts';

export const READ_DATASETS: Grant = onTable('control', ['Query'], 'TABLES#*');

export interface DatasetItem {
  readonly dataset: Dataset;
  /** The ids of the latest loads, so that the retry of one that went through changes nothing. */
  readonly loads: readonly string[];
  readonly forgotten?: string | undefined;
}

const TABLE = 'TABLE#';
export const tablesOf = (organizationId: string): string => `TABLES#${organizationId}`;

export function datasetAt(organizationId: string, name: string): Key<DatasetItem> {
  return { pk: tablesOf(organizationId), sk: TABLE + name };
}

/** The current version of each of a tenant's uploaded tables. */
export class DatasetStore {
  readonly #table: Table;
  readonly #organizationId: string;

  constructor(cloud: Cloud, organizationId: string) {
    this.#table = new Table(cloud, 'control');
    this.#organizationId = organizationId;
  }

  /** In the order of their names. */
  async list(): Promise<Dataset[]> {
    const datasets: Dataset[] = [];
    for await (const { key, value } of this.#table.query<DatasetItem>(tablesOf(this.#organizationId))) {
      if (key.sk.startsWith(TABLE)) datasets.push(value.dataset);
    }
    return datasets;
  }
}
