import { Table } from '../aws/dynamodb/table.ts';
import { sendToLogStream } from '../aws/firehose.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { jsonBytes } from '../base/json.ts';
import { fillPage } from '../base/page.ts';
import { serializeLogRow } from './log-writer.ts';
import type { LogRow } from './row.ts';
import { backlogPartition, TIMELINE_SHARDS } from './timeline.ts';

export const READ_BACKLOG: Grant = tableGrant('timeline', ['Query'], 'BACKLOG#*');
export const FORWARD_BACKLOG_GRANTS: readonly Grant[] = [
  { kind: 'write-log' },
  tableGrant('timeline', ['Query', 'DeleteItem'], 'BACKLOG#*'),
];

/** Together with a page's own byte limit, this keeps a batch within Firehose's limits of 500 records and 4 MiB. */
const BATCH_ROWS = 200;
const CONCURRENT_DELETES = 8;

async function forwardShard(cloud: Cloud, shard: number, deadline: number): Promise<void> {
  const table = new Table(cloud, 'timeline');
  let after: string | undefined;
  do {
    const backlog = table.query<LogRow>(backlogPartition(shard), { after, pageSize: BATCH_ROWS + 1 });
    const { items, next } = await fillPage(backlog, {
      limit: BATCH_ROWS,
      getPosition: ({ key }) => key.sk,
      measureBytes: jsonBytes,
    });
    if (items.length === 0) return;
    const lines = items.map(({ value }) => serializeLogRow(value));
    const wasSent = await sendToLogStream(cloud, lines);
    const sentItems = items.filter((_, index) => wasSent[index]);
    // After a crash before these deletes, the rows are sent again. The Athena view drops the duplicates.
    await mapConcurrently(sentItems, CONCURRENT_DELETES, ({ key }) => table.delete(key));
    after = next;
  } while (after !== undefined && Date.now() < deadline);
}

/** Sends Firehose the rows that it did not accept when they were written. */
export async function forwardBacklog(cloud: Cloud, deadline: number): Promise<void> {
  await mapConcurrently(TIMELINE_SHARDS, TIMELINE_SHARDS.length, (shard) => forwardShard(cloud, shard, deadline));
}

/** Returns the creation time of the oldest row in the backlog, or undefined if the backlog is empty. */
export async function findOldestBacklogTime(cloud: Cloud): Promise<string | undefined> {
  const table = new Table(cloud, 'timeline');
  const heads = await Promise.all(
    TIMELINE_SHARDS.map((shard) => table.query<LogRow>(backlogPartition(shard), { pageSize: 1 }).next()),
  );
  return heads.flatMap((head) => (head.done ? [] : [head.value.value.created_at])).sort()[0];
}
