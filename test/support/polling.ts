import { expect } from 'vitest';

/** Long enough for a queue's retry on a busy machine, and shorter than a test's own time-out. */
const TIMEOUT_MS = 40_000;
const INTERVAL_MS = 25;

/** Calls `read` until the matcher passes: `await eventually(() => received.length).toBe(1)`. */
export function eventually<Value>(read: () => Value) {
  return expect.poll(read, { timeout: TIMEOUT_MS, interval: INTERVAL_MS });
}
