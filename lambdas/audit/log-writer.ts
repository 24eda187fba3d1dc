import { Table } from '../aws/dynamodb/table.ts';
import { sendToLogStream } from '../aws/firehose.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import { reportFault } from '../aws/logger.ts';
import type { Cloud } from '../aws/settings.ts';
import type { LogRow } from './row.ts';
import { backlogPartition, logRowKey, pickShard, TIMELINE_RETENTION_MS, timelinePartition } from './timeline.ts';

const LINE_FORMAT = 1;

export const WRITE_LOG_GRANTS: readonly Grant[] = [
  { kind: 'write-log' },
  tableGrant('timeline', ['PutItem'], 'LOG#*', 'BACKLOG#*'),
];

export function serializeLogRow(row: LogRow): string {
  return JSON.stringify({ format: LINE_FORMAT, ...row });
}

/** Sends a row to Firehose. If Firehose does not accept it, the row is stored in the backlog for a later attempt. */
async function sendOrQueue(cloud: Cloud, row: LogRow): Promise<void> {
  const [sent] = await sendToLogStream(cloud, [serializeLogRow(row)]).catch((error) => {
    reportFault('Firehose did not take a log row', error, { request_id: row.request_id });
    return [false];
  });
  if (sent) return;
  const key = logRowKey(backlogPartition(pickShard(row.request_id)), row);
  await new Table(cloud, 'timeline').put(key, row);
}

async function addToTimeline(cloud: Cloud, row: LogRow): Promise<void> {
  if (row.organization_id === null) return;
  const key = logRowKey(timelinePartition(row.organization_id, pickShard(row.request_id)), row);
  await new Table(cloud, 'timeline').put(key, row, Date.parse(row.created_at) + TIMELINE_RETENTION_MS);
}

/** Returns once the row is sure to reach Athena, and throws if it is not. */
export async function writeLogRow(cloud: Cloud, row: LogRow): Promise<void> {
  const [archive, timeline] = await Promise.allSettled([sendOrQueue(cloud, row), addToTimeline(cloud, row)]);
  if (archive.status === 'rejected') {
    // The request may already have changed data. The function's own log is the last place left to record that.
    reportFault('A log row could not be stored', archive.reason, { event: 'log_row_lost', row });
    throw archive.reason;
  }
  if (timeline.status === 'rejected') {
    reportFault('A log row is missing from the timeline', timeline.reason, { request_id: row.request_id });
  }
}
