import { LRUCache } from 'lru-cache';
import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import { reportFault } from '../aws/logger.ts';
import { type Cloud, perCloud } from '../aws/settings.ts';

// The time has an item of its own, because the key's item is read on every request and only admins may write it.
const lastUseItemKey = (keyId: string): ItemKey<{ at: string }> => ({ pk: `USED#${keyId}`, sk: 'USED' });

export const RECORD_KEY_USE: Grant = tableGrant('activity', ['PutItem'], 'USED#*');
export const READ_LAST_USE: Grant = tableGrant('activity', ['BatchGetItem'], 'USED#*');

const recentlyRecorded = perCloud(() => new LRUCache<string, true>({ max: 10_000, ttl: 60_000 }));

/** Records that a key was used, at most once a minute. A failure is logged and does not fail the request. */
export async function recordKeyUse(cloud: Cloud, keyId: string): Promise<void> {
  if (recentlyRecorded(cloud).has(keyId)) return;
  try {
    await new Table(cloud, 'activity').put(lastUseItemKey(keyId), { at: new Date().toISOString() });
    recentlyRecorded(cloud).set(keyId, true);
  } catch (error) {
    reportFault('Could not note the use of a key', error, { key_id: keyId });
  }
}

/** Returns when each key was last used, in the order of `keyIds`. A key that was never used has null. */
export async function readLastUsedTimes(cloud: Cloud, keyIds: readonly string[]): Promise<(string | null)[]> {
  const uses = await new Table(cloud, 'activity').getMany(keyIds.map(lastUseItemKey));
  return uses.map((use) => use?.value.at ?? null);
}
