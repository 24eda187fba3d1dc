import { retryOnConflict, TRY_AGAIN } from '../../base/concurrency.ts';
import type { ItemKey, Table } from './table.ts';

/** Longer than any function that takes a lease may run, so that its holder is dead before it lapses. */
const LEASE_MS = 30_000;

/** Runs `work` while no one else holds the lease at `key`: for a rule that spans items, and is seldom at stake. */
export async function withLease<T>(table: Table, key: ItemKey<{ until: number }>, work: () => Promise<T>): Promise<T> {
  const lease = await retryOnConflict(async () => {
    const held = await table.get(key);
    if (held && held.value.until > Date.now()) return TRY_AGAIN;
    const mine = { until: Date.now() + LEASE_MS };
    return (await (held ? table.replace(held, mine) : table.create(key, mine))) ?? TRY_AGAIN;
  });
  try {
    return await work();
  } finally {
    // The work's own outcome matters more, and a lease that is not given back lapses.
    await table.deleteIfUnchanged(lease).catch(() => false);
  }
}
