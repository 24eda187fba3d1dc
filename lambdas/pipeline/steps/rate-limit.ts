import { LRUCache } from 'lru-cache';
import { isGoverned } from '../../access/gates.ts';
import { RECORD_KEY_USE, recordKeyUse } from '../../access/last-used.ts';
import type { RateLimit } from '../../access/policy.ts';
import { Table } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import { ApiError } from '../../base/errors.ts';
import type { Endpoint } from '../endpoint.ts';
import type { Middleware } from '../request-context.ts';

/** For the routes that no policy governs. They are counted apart, so a tenant can always reach them. */
const FIXED_LIMIT: RateLimit = { requests: 30_000, window_seconds: 60 };

const COUNT = tableGrant('activity', ['UpdateItem'], 'RATE#*');

export function rateLimitGrants({ admits }: Endpoint): Grant[] {
  return { members: [COUNT, RECORD_KEY_USE], people: [COUNT], anyone: [] }[admits];
}

/** In epoch seconds. */
export function windowEnd({ window_seconds }: Pick<RateLimit, 'window_seconds'>, nowMs: number): number {
  return (Math.floor(nowMs / 1000 / window_seconds) + 1) * window_seconds;
}

/** Until when, in epoch seconds, each credential that this instance has seen use up the policy's limit has none left. */
const spentUntil = new LRUCache<string, number>({ max: 10_000 });

/** A hint only. The counter decides, as an admin may have raised the limit since. */
export function seemsOverLimit(credentialId: string): boolean {
  return (spentUntil.get(credentialId) ?? 0) * 1000 > Date.now();
}

/** Counts a credential's requests in fixed windows. */
export const rateLimit: Middleware = {
  async before({ event: call }) {
    if (call.endpoint.admits === 'anyone') return;
    const { kind, id } = call.person?.credential ?? call.requireAuthContext().caller.credential;
    const governed = isGoverned(call.endpoint);
    const { requests, window_seconds } = governed ? (await call.loadAccess()).policy.rate_limit : FIXED_LIMIT;
    const now = Date.now();
    const reset = windowEnd({ window_seconds }, now);
    const counter = { pk: `RATE#${id}#${governed ? 'policy' : 'fixed'}`, sk: `${window_seconds}#${reset}` };
    const [count] = await Promise.all([
      new Table(call.cloud, 'activity').increment(counter, reset * 1000),
      kind === 'key' && recordKeyUse(call.cloud, id),
    ]);
    if (governed) spentUntil.set(id, count >= requests ? reset : undefined);

    call.headers['X-RateLimit-Limit'] = String(requests);
    call.headers['X-RateLimit-Remaining'] = String(Math.max(0, requests - count));
    call.headers['X-RateLimit-Reset'] = String(reset);
    if (count > requests) {
      const message = `This credential is over its limit of ${requests} requests in ${window_seconds} seconds.`;
      const wait = String(Math.ceil(reset - now / 1000));
      throw new ApiError('RATE_LIMITED', message, { requests, window_seconds }, { 'Retry-After': wait });
    }
  },
};
