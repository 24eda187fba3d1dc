import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import type { Dataset } from './dataset.ts';

export const READ_DATASETS: Grant = tableGrant('control', ['Query'], 'TABLES#*');

export interface DatasetItem {
  readonly dataset: Dataset;
  /** The ids of the latest loads, so that the retry of one that went through changes nothing. */
  readonly loads: readonly string[];
  readonly forgotten?: string | undefined;
}

const TABLE = 'TABLE#';
export const datasetsPartition = (organizationId: string): string => `TABLES#${organizationId}`;

export function datasetKey(organizationId: string, name: string): ItemKey<DatasetItem> {
  return { pk: datasetsPartition(organizationId), sk: TABLE + name };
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
    for await (const { key, value } of this.#table.query<DatasetItem>(datasetsPartition(this.#organizationId))) {
      if (key.sk.startsWith(TABLE)) datasets.push(value.dataset);
    }
    return datasets;
  }
}
