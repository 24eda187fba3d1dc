import { setTimeout as sleep } from 'node:timers/promises';
import { unavailable } from './errors.ts';

/** An attempt returns this to `retryOnConflict` when another writer got there first. */
export const TRY_AGAIN: unique symbol = Symbol('try again');

const RETRY_BUDGET_MS = 5000;

/**
 * Repeats a read-then-write while it returns `TRY_AGAIN`, with random, growing pauses. Throws a 503 if time runs out.
 */
export async function retryOnConflict<T>(attempt: () => Promise<T | typeof TRY_AGAIN>): Promise<T> {
  const giveUpAt = Date.now() + RETRY_BUDGET_MS;
  for (let round = 0; ; round++) {
    const outcome = await attempt();
    if (outcome !== TRY_AGAIN) return outcome;
    if (Date.now() > giveUpAt) throw unavailable('Too many changes to the same thing at once. Try again shortly.');
    await sleep(Math.random() * Math.min(10 * 2 ** round, 400));
  }
}

/**
 * Maps `items` with at most `concurrency` calls at a time, and returns the results in order. After a failure it starts
 * no more calls, waits for the running ones, and throws the first error.
 */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  concurrency: number,
  work: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const failures: unknown[] = [];
  // The workers share one iterator, so each item goes to exactly one of them.
  const queue = items.entries();
  const runWorker = async (): Promise<void> => {
    for (const [index, item] of queue) {
      if (failures.length > 0) return;
      results[index] = await work(item, index);
    }
  };
  await Promise.all(Array.from({ length: concurrency }, () => runWorker().catch((error) => failures.push(error))));
  if (failures.length > 0) throw failures[0];
  return results;
}
/** Rotates a list to start at a random item. A job that runs out of time then does not always miss the same items. */
export function rotateRandomly<T>(items: readonly T[]): T[] {
  const start = Math.floor(Math.random() * items.length);
  return [...items.slice(start), ...items.slice(0, start)];
}

/** Groups the items of `source` into lists of `size`. The last list may be shorter. */
export async function* inBatches<T>(source: AsyncIterable<T>, size: number): AsyncGenerator<T[]> {
  let batch: T[] = [];
  for await (const item of source) {
    batch.push(item);
    if (batch.length < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
