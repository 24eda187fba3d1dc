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

/** With a page's own byte limit, this stays inside Firehose's 500 records and 4 MiB. */
const BATCH_ROWS = 200;

async function forwardShard(cloud: Cloud, shard: number, deadline: number): Promise<void> {
  const table = new Table(cloud, 'timeline');
  let after: string | undefined;
  do {
    const { items, next } = await fillPage(
      table.query<LogRow>(backlogPartition(shard), { after, pageSize: BATCH_ROWS + 1 }),
      {
        limit: BATCH_ROWS,
        getPosition: ({ key }) => key.sk,
        measureBytes: jsonBytes,
      },
    );
    if (items.length === 0) return;
    const sent = await sendToLogStream(
      cloud,
      items.map(({ value }) => serializeLogRow(value)),
    );
    // A crash before these deletes sends the rows again, and the view drops the doubles.
    await mapConcurrently(
      items.filter((_, index) => sent[index]),
      8,
      ({ key }) => table.delete(key),
    );
    after = next;
  } while (after !== undefined && Date.now() < deadline);
}

/** Sends on the rows that Firehose did not take at the time. */
export async function forwardBacklog(cloud: Cloud, deadline: number): Promise<void> {
  await mapConcurrently(TIMELINE_SHARDS, TIMELINE_SHARDS.length, (shard) => forwardShard(cloud, shard, deadline));
}

/** When the oldest row that still waits was made, or undefined when none waits. */
export async function findOldestBacklogTime(cloud: Cloud): Promise<string | undefined> {
  const table = new Table(cloud, 'timeline');
  const heads = await Promise.all(
    TIMELINE_SHARDS.map((shard) => table.query<LogRow>(backlogPartition(shard), { pageSize: 1 }).next()),
  );
  return heads.flatMap((head) => (head.done ? [] : [head.value.value.created_at])).sort()[0];
}
