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

/** An hour for running queries, and the time between asking for a review and making the change. */
const GRACE_MS = 61 * 60_000;
/** The first part of a load waits for the last, over whatever line the client has. */
const UPLOAD_LIFE_MS = 12 * 3_600_000;
const TABLES_AT_ONCE = 50;

/** Removes what is in none of the `kept` versions, unless a load may still be writing it. */
async function tidyTable(cloud: Cloud, table: TableAddress, kept: readonly string[], isOld: (id: string) => boolean) {
  const objects = new DataBucket(cloud);
  const inUse = new Set<string>();
  for (const key of new Set(kept.map((version) => fileListKey(table, version)))) {
    const list = await objects.get(key);
    if (!list) throw new Error(`${key} is missing, so the files of that version are not known`);
    for (const url of [objects.url(key), ...list.toString().split('\n')]) inUse.add(url);
  }
  const unused: string[] = [];
  for await (const { key } of objects.list(tableFolder(table))) {
    const [id = ''] = key.slice(tableFolder(table).length).split('/');
    if (!isOld(id) || inUse.has(objects.url(key))) continue;
    if (key === fileListKey(table, id)) await deleteTable(cloud, glueTableName(table, id));
    unused.push(key);
  }
  await objects.delete(unused);
}

function byTable(
  reviews: readonly StoredItem<TidyRequest>[],
): Map<string, { table: TableAddress; reviews: StoredItem<TidyRequest>[] }> {
  const groups = new Map<string, { table: TableAddress; reviews: StoredItem<TidyRequest>[] }>();
  for (const review of reviews) {
    const { table } = review.value;
    const group = groups.get(tableFolder(table)) ?? { table, reviews: [] };
    group.reviews.push(review);
    groups.set(tableFolder(table), group);
  }
  return groups;
}

/** Removes the files and Glue tables of replaced versions and failed loads. What is left at `stopAt` waits its turn. */
export async function tidyVersions(cloud: Cloud, now: number, stopAt: number): Promise<void> {
  const control = new Table(cloud, 'control');
  const isOld = (id: string): boolean => Date.parse(timeOfOrderedId(id)) < now - GRACE_MS;
  const due = (await listTidyRequests(control)).filter(({ key }) => isOld(key.sk));
  const waiting = [...byTable(due).values()];
  while (waiting.length > 0 && Date.now() < stopAt) {
    const batch = waiting.splice(0, TABLES_AT_ONCE);
    // In this order, a version that is replaced meanwhile shows up either as current or as just retired.
    const items = await control.getMany(batch.map(({ table }) => datasetKey(table.organizationId, table.name)));
    const recent = byTable(await listTidyRequests(control, due.at(-1)?.key.sk));
    await mapConcurrently(batch, 4, async ({ table, reviews }, index) => {
      const retired = recent.get(tableFolder(table))?.reviews.map(({ value }) => value.retires) ?? [];
      const kept = [items[index]?.value.dataset.version, ...retired].flatMap((version) => version ?? []);
      try {
        await tidyTable(cloud, table, kept, isOld);
        for (const { key } of reviews) await control.delete(key);
      } catch (fault) {
        reportFault(`Could not tidy ${tableFolder(table)}`, fault);
      }
    });
  }
}

/** Removes the parts that were uploaded and never committed. */
export async function tidyUploads(cloud: Cloud, now: number): Promise<void> {
  const objects = new DataBucket(cloud);
  const abandoned: string[] = [];
  for await (const { key, modified } of objects.list(UPLOADS_PREFIX)) {
    if (modified.getTime() < now - UPLOAD_LIFE_MS) abandoned.push(key);
  }
  await objects.delete(abandoned);
}
