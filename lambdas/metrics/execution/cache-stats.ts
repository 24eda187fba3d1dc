// Lets an admin count the hits of the result cache, and clear it, although it lives in many function instances.
import { READ_TIMELINE, readTimeline, TIMELINE_SHARDS } from '../../audit/timeline.ts';
import { Table } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import type { Cloud } from '../../aws/settings.ts';
import { DAY_MS } from '../../base/calendar.ts';
import { newOrderedId } from '../../base/ids.ts';
import { cacheItemKey } from '../tables/table-state.ts';

export const MANAGE_CACHE: readonly Grant[] = [
  tableGrant('control', ['GetItem', 'PutItem'], 'TABLES#*'),
  READ_TIMELINE,
];

const WINDOW_MS = DAY_MS;
const READ_BUDGET = 20_000;

export interface CacheCounts {
  readonly hits: number;
  readonly misses: number;
  /** When the counts start: at the last clearing, a day ago, or at the oldest log row that was read. */
  readonly since: string;
  readonly cleared_at: string | null;
}

/** Counts from the access log, which each request writes anyway. A counter would cost each hit one more write. */
export async function countCacheHits(cloud: Cloud, organizationId: string): Promise<CacheCounts> {
  const cacheItem = await new Table(cloud, 'control').get(cacheItemKey(organizationId));
  const cleared_at = cacheItem?.value.cleared_at ?? null;
  const since = new Date(Math.max(Date.now() - WINDOW_MS, cleared_at ? Date.parse(cleared_at) : 0)).toISOString();
  const counts = { hits: 0, misses: 0, since, cleared_at };
  const rows = readTimeline(cloud, organizationId, { before: undefined, shards: TIMELINE_SHARDS, pageSize: 500 });
  let rowsRead = 0;
  for await (const row of rows) {
    if (row.created_at < since) break;
    if (row.cache) counts[row.cache === 'hit' ? 'hits' : 'misses']++;
    rowsRead++;
    if (rowsRead === READ_BUDGET) return { ...counts, since: row.created_at };
  }
  return counts;
}

export async function clearCache(cloud: Cloud, organizationId: string): Promise<CacheCounts> {
  const cleared_at = new Date().toISOString();
  await new Table(cloud, 'control').put(cacheItemKey(organizationId), { cleared_at, epoch: newOrderedId() });
  return { hits: 0, misses: 0, since: cleared_at, cleared_at };
}
