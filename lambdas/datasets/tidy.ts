import { type StoredItem, Table } from '../aws/dynamodb/table.ts';
import { deleteTable } from '../aws/glue.ts';
import { type Grant, objectGrant, tableGrant } from '../aws/grants.ts';
import { reportFault } from '../aws/logger.ts';
import { DataBucket } from '../aws/s3/data-bucket.ts';
import type { Cloud } from '../aws/settings.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { timeOfOrderedId } from '../base/ids.ts';
import { datasetKey } from './dataset-store.ts';
import { fileListKey, glueTableName, TABLES_PREFIX, type TableAddress, tableFolder, UPLOADS_PREFIX } from './layout.ts';
import { listTidyRequests, TIDY_REQUESTS_PARTITION, type TidyRequest } from './tidy-requests.ts';

export const TIDY_GRANTS: readonly Grant[] = [
  tableGrant('control', ['BatchGetItem'], 'TABLES#*'),
  tableGrant('control', ['Query', 'DeleteItem'], TIDY_REQUESTS_PARTITION),
  objectGrant(['GetObject', 'DeleteObject', 'ListBucket'], TABLES_PREFIX),
  objectGrant(['DeleteObject', 'ListBucket'], UPLOADS_PREFIX),
  { kind: 'register-tables' },
];

/**
 * Running queries get an hour. The extra minute covers the time between filing a tidy request and making the change.
 */
const GRACE_MS = 61 * 60_000;
/** The first part of a load has to wait for the last, however slow the client's connection is. */
const UPLOAD_LIFE_MS = 12 * 3_600_000;
const TABLES_AT_ONCE = 50;
const CONCURRENT_TABLES = 4;

interface TableRequests {
  readonly table: TableAddress;
  readonly requests: StoredItem<TidyRequest>[];
}

/** Deletes the files that belong to none of `keptVersions`, unless a load may still be writing them. */
async function tidyTable(
  cloud: Cloud,
  table: TableAddress,
  keptVersions: readonly string[],
  isOld: (id: string) => boolean,
) {
  const bucket = new DataBucket(cloud);
  const inUse = new Set<string>();
  for (const key of new Set(keptVersions.map((version) => fileListKey(table, version)))) {
    const list = await bucket.get(key);
    if (!list) throw new Error(`${key} is missing, so the files of that version are not known`);
    for (const url of [bucket.url(key), ...list.toString().split('\n')]) inUse.add(url);
  }
  const unused: string[] = [];
  for await (const { key } of bucket.list(tableFolder(table))) {
    const [id = ''] = key.slice(tableFolder(table).length).split('/');
    if (!isOld(id) || inUse.has(bucket.url(key))) continue;
    if (key === fileListKey(table, id)) await deleteTable(cloud, glueTableName(table, id));
    unused.push(key);
  }
  await bucket.delete(unused);
}

function groupByTable(requests: readonly StoredItem<TidyRequest>[]): Map<string, TableRequests> {
  const groups = new Map<string, TableRequests>();
  for (const request of requests) {
    const { table } = request.value;
    const group = groups.get(tableFolder(table)) ?? { table, requests: [] };
    group.requests.push(request);
    groups.set(tableFolder(table), group);
  }
  return groups;
}

/**
 * Deletes the files and Glue tables of replaced versions and failed loads. Work left at `stopAt` waits for the next
 * run.
 */
export async function tidyVersions(cloud: Cloud, now: number, stopAt: number): Promise<void> {
  const control = new Table(cloud, 'control');
  const isOld = (id: string): boolean => Date.parse(timeOfOrderedId(id)) < now - GRACE_MS;
  const due = (await listTidyRequests(control)).filter(({ key }) => isOld(key.sk));
  const waiting = [...groupByTable(due).values()];
  while (waiting.length > 0 && Date.now() < stopAt) {
    const batch = waiting.splice(0, TABLES_AT_ONCE);
    // The tables are read before the requests, so a version that is replaced meanwhile is seen as current or as
    // retired.
    const items = await control.getMany(batch.map(({ table }) => datasetKey(table.organizationId, table.name)));
    const recent = groupByTable(await listTidyRequests(control, due.at(-1)?.key.sk));
    await mapConcurrently(batch, CONCURRENT_TABLES, async ({ table, requests }, index) => {
      const retired = recent.get(tableFolder(table))?.requests.map(({ value }) => value.retires) ?? [];
      const currentVersion = items[index]?.value.dataset.version;
      const keptVersions = [currentVersion, ...retired].filter((version) => typeof version === 'string');
      try {
        await tidyTable(cloud, table, keptVersions, isOld);
        for (const { key } of requests) await control.delete(key);
      } catch (error) {
        reportFault(`Could not tidy ${tableFolder(table)}`, error);
      }
    });
  }
}

/** Removes the parts that were uploaded and never committed. */
export async function tidyUploads(cloud: Cloud, now: number): Promise<void> {
  const bucket = new DataBucket(cloud);
  const abandoned: string[] = [];
  for await (const { key, modified } of bucket.list(UPLOADS_PREFIX)) {
    if (modified.getTime() < now - UPLOAD_LIFE_MS) abandoned.push(key);
  }
  await bucket.delete(abandoned);
}
