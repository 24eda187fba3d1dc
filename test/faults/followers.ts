import { isDeepStrictEqual } from 'node:util';
import { vi } from 'vitest';
import { Table } from '../../lambdas/aws/dynamodb/table.ts';
import { type Actor, succeeded, type Traffic } from './traffic.ts';

export const FEED_ROUTE = 'GET /v1/reports/changes';
/** Writers move records between these types, and so into and out of the followers' row rules. */
export const REPORT_TYPES: readonly string[] = ['safety', 'fraud', 'privacy'];

export const FOLLOWER_PROFILES: Readonly<Record<string, object>> = {
  everything: {},
  safety: { record_access: { Report: { report_type: ['safety'] } } },
  narrow: {
    record_access: { Report: { report_type: ['fraud', null] } },
    schemas: { Report: { fields: ['id', 'summary'] } },
  },
};

/** Waits until the relay has published every event of a tenant. After a kill, that takes the next sweep. */
async function waitForRelay({ dev }: Traffic, organizationId: string): Promise<void> {
  const table = new Table((await dev.running).cloud, 'records');
  const isPublished = async (): Promise<boolean> => {
    for await (const { value } of table.query<{ marks?: unknown }>(`Report#${organizationId}`)) {
      if (value.marks) return false;
    }
    return true;
  };
  await vi.waitUntil(isPublished, { timeout: 130_000, interval: 1000 });
}

/** A warehouse that keeps a copy of a tenant's reports through the change feed, with a key of one profile. */
async function startFollower(traffic: Traffic, adminKey: string, profile: string): Promise<Actor> {
  const minted = await traffic.need(adminKey, 'POST /v1/admin/keys', { name: 'Follower', scopes: ['read'], profile });
  const { key } = minted.data;
  const copy = new Map<string, object>();
  let cursor = '';
  let isPolling = false;
  const nextRequest = (limit: number): string => `${FEED_ROUTE}?limit=${limit}&cursor=${cursor}`;

  /** Returns whether more changes are waiting. */
  function applyPage({ data, pagination }): boolean {
    for (const { op, id, record } of data) {
      if (op === 'upsert') copy.set(id, record);
      else copy.delete(id);
    }
    cursor = pagination.next_cursor;
    return pagination.has_more;
  }

  return {
    async act() {
      if (isPolling) return;
      isPolling = true;
      const reply = await traffic.send(key, nextRequest(traffic.random.pick([3, 50, 200])));
      if (succeeded(reply)) applyPage(reply.json);
      isPolling = false;
    },
    async takeStock() {
      for (let hasMore = true; hasMore; ) hasMore = applyPage(await traffic.need(key, nextRequest(200)));
      const listed = new Map((await traffic.everyItem(key, '/v1/reports')).map((record) => [record.id, record]));
      const ids = new Set([...copy.keys(), ...listed.keys()]);
      const differing = [...ids].filter((id) => !isDeepStrictEqual(copy.get(id), listed.get(id)));
      traffic.history.copies.push({ profile, listed: listed.size, differing });
    },
  };
}

/** One follower for each profile of a tenant whose policy has `FOLLOWER_PROFILES`. */
export async function startFollowers(traffic: Traffic, adminKey: string): Promise<Actor> {
  const { organization } = (await traffic.need(adminKey, 'GET /v1/me')).data;
  const profiles = Object.keys(FOLLOWER_PROFILES);
  const followers = await Promise.all(profiles.map((profile) => startFollower(traffic, adminKey, profile)));
  return {
    act: () => traffic.random.pick(followers).act(),
    async takeStock() {
      await waitForRelay(traffic, organization.id);
      await Promise.all(followers.map((follower) => follower.takeStock()));
    },
  };
}
