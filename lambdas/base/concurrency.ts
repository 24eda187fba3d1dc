import { setTimeout as sleep } from 'node:timers/promises';
import { unavailable } from './errors.ts';

/** What an attempt returns when another writer got there first. */
export const TRY_AGAIN: unique symbol = Symbol('try again');

const RETRY_BUDGET_MS = 5000;

/** Repeats a read-then-write, with growing random pauses, until it goes through. */
export async function retryOnConflict<T>(attempt: () => Promise<T | typeof TRY_AGAIN>): Promise<T> {
  const giveUpAt = Date.now() + RETRY_BUDGET_MS;
  for (let round = 0; ; round++) {
    const outcome = await attempt();
    if (outcome !== TRY_AGAIN) return outcome;
    if (Date.now() > giveUpAt) throw unavailable('Too many changes to the same thing at once. Try again shortly.');
    await sleep(Math.random() * Math.min(10 * 2 ** round, 400));
  }
}

/** Maps in order, `width` at a time. After a failure it starts no more, and waits for the rest before it throws. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  width: number,
  work: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const failures: unknown[] = [];
  const queue = items.entries();
  const lane = async (): Promise<void> => {
    for (const [index, item] of queue) {
      if (failures.length > 0) return;
      results[index] = await work(item, index);
    }
  };
  await Promise.all(Array.from({ length: width }, () => lane().catch((error) => failures.push(error))));
  if (failures.length > 0) throw failures[0];
  return results;
}
