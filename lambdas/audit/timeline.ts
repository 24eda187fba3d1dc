// The timeline is the DynamoDB table of recent log rows. This file defines its keys, and reads rows back in order.
import { crc32 } from 'node:zlib';
import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { DAY_MS } from '../base/calendar.ts';
import type { LogRow } from './row.ts';

export const TIMELINE_RETENTION_MS: number = 30 * DAY_MS;

/** A tenant's rows are spread over shards, because one partition takes only about 1,000 writes a second. */
export const TIMELINE_SHARDS: readonly number[] = [0, 1, 2, 3];

export const pickShard = (requestId: string): number => crc32(requestId) % TIMELINE_SHARDS.length;

/** A row's position orders rows by time, in the same way in the timeline and in Athena. */
export const logRowPosition = (row: LogRow): string => `${row.created_at}#${row.request_id}`;

export const timelinePartition = (organizationId: string, shard: number): string => `LOG#${organizationId}#${shard}`;

/** The backlog holds the rows that Firehose has not accepted yet. They do not expire. */
export const backlogPartition = (shard: number): string => `BACKLOG#${shard}`;

export const logRowKey = (partition: string, row: LogRow): ItemKey<LogRow> => ({
  pk: partition,
  sk: logRowPosition(row),
});

export const READ_TIMELINE: Grant = tableGrant('timeline', ['Query'], 'LOG#*');

async function* mergeNewestFirst(shards: AsyncGenerator<{ value: LogRow }>[]): AsyncGenerator<LogRow> {
  const readNext = async (shard: AsyncGenerator<{ value: LogRow }>) => {
    const next = await shard.next();
    return next.done ? [] : [{ shard, row: next.value.value }];
  };
  const heads = (await Promise.all(shards.map(readNext))).flat();
  for (;;) {
    const newest = heads.sort((a, b) => (logRowPosition(a.row) < logRowPosition(b.row) ? -1 : 1)).pop();
    if (!newest) return;
    yield newest.row;
    heads.push(...(await readNext(newest.shard)));
  }
}

export interface TimelineRange {
  /** A row's position, or a bare time, which sorts ahead of every row at that time. */
  readonly before: string | undefined;
  readonly shards: readonly number[];
  readonly pageSize: number;
}

/** Reads one tenant's rows, newest first. It holds one page of each shard in memory at a time. */
export function readTimeline(
  cloud: Cloud,
  organizationId: string,
  { before, shards, pageSize }: TimelineRange,
): AsyncGenerator<LogRow> {
  const table = new Table(cloud, 'timeline');
  const range = { newestFirst: true, after: before, pageSize };
  return mergeNewestFirst(shards.map((shard) => table.query<LogRow>(timelinePartition(organizationId, shard), range)));
}
