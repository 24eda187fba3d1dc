import { retryOnConflict, TRY_AGAIN } from '../../base/concurrency.ts';
import type { ItemKey, Table } from './table.ts';

/**
 * This is longer than the time-out of any function that takes a lease, so a lease never expires while its holder runs.
 */
const LEASE_MS = 30_000;

/** Runs `work` while holding the lease at `key`. Use it for a rule that spans several items and is rarely contended. */
export async function withLease<T>(table: Table, key: ItemKey<{ until: number }>, work: () => Promise<T>): Promise<T> {
  const lease = await retryOnConflict(async () => {
    const existing = await table.get(key);
    if (existing && existing.value.until > Date.now()) return TRY_AGAIN;
    const claim = { until: Date.now() + LEASE_MS };
    const acquired = existing ? await table.replace(existing, claim) : await table.create(key, claim);
    return acquired ?? TRY_AGAIN;
  });
  try {
    return await work();
  } finally {
    // A failure to release must not hide the outcome of the work, and the lease expires by itself.
    await table.deleteIfUnchanged(lease).catch(() => false);
  }
}
