import { LRUCache } from 'lru-cache';
import { isGoverned } from '../../access/gates.ts';
import { RECORD_KEY_USE, recordKeyUse } from '../../access/last-used.ts';
import type { RateLimit } from '../../access/policy.ts';
import { Table } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import { ApiError } from '../../base/errors.ts';
import type { Endpoint } from '../endpoint.ts';
import type { Middleware } from '../request-context.ts';

/** The limit on routes that no policy governs. They have their own counter, so an admin can always reach them. */
const FIXED_LIMIT: RateLimit = { requests: 30_000, window_seconds: 60 };

const COUNTER_GRANT = tableGrant('activity', ['UpdateItem'], 'RATE#*');

export function rateLimitGrants({ admits }: Endpoint): Grant[] {
  return { members: [COUNTER_GRANT, RECORD_KEY_USE], people: [COUNTER_GRANT], anyone: [] }[admits];
}

/** Gives the end of the window that contains `nowMs`, in epoch seconds. */
export function windowEnd({ window_seconds }: Pick<RateLimit, 'window_seconds'>, nowMs: number): number {
  return (Math.floor(nowMs / 1000 / window_seconds) + 1) * window_seconds;
}

/**
 * The credentials that this instance has seen use up the policy's limit, each with its window's end in epoch seconds.
 */
const exhaustedUntil = new LRUCache<string, number>({ max: 10_000 });

/** This is only a hint. The counter in DynamoDB decides, because an admin may have raised the limit since. */
export function seemsOverLimit(credentialId: string): boolean {
  return (exhaustedUntil.get(credentialId) ?? 0) * 1000 > Date.now();
}

/** Counts a credential's requests in fixed windows. */
export const rateLimit: Middleware = {
  async before({ event: context }) {
    if (context.endpoint.admits === 'anyone') return;
    const { kind, id } = context.person?.credential ?? context.requireAuthContext().caller.credential;
    const governed = isGoverned(context.endpoint);
    const { requests, window_seconds } = governed ? (await context.loadAccess()).policy.rate_limit : FIXED_LIMIT;
    const now = Date.now();
    const reset = windowEnd({ window_seconds }, now);
    const counter = { pk: `RATE#${id}#${governed ? 'policy' : 'fixed'}`, sk: `${window_seconds}#${reset}` };
    const [count] = await Promise.all([
      new Table(context.cloud, 'activity').increment(counter, reset * 1000),
      kind === 'key' && recordKeyUse(context.cloud, id),
    ]);
    if (governed) exhaustedUntil.set(id, count >= requests ? reset : undefined);

    context.headers['X-RateLimit-Limit'] = String(requests);
    context.headers['X-RateLimit-Remaining'] = String(Math.max(0, requests - count));
    context.headers['X-RateLimit-Reset'] = String(reset);
    if (count > requests) {
      const message = `This credential is over its limit of ${requests} requests in ${window_seconds} seconds.`;
      const retryAfter = String(Math.ceil(reset - now / 1000));
      throw new ApiError('RATE_LIMITED', message, { requests, window_seconds }, { 'Retry-After': retryAfter });
    }
  },
};
