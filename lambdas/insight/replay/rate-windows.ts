import type { RateLimit } from '../../access/policy.ts';
import { windowEnd } from '../../pipeline/steps/rate-limit.ts';
import { GroupMap } from '../group-map.ts';
import type { TimeSpan } from '../traffic.ts';

/** No request lasts longer: the authorizer's limit and a function's together. */
const LONGEST_MS = 45_000;

export type RateVerdict = 'within' | 'over' | 'unknown';

/** A request that the rate limit would count, at some moment between its start and its end. */
export interface CountedRequest<T> {
  readonly credential: string;
  readonly start: number;
  readonly end: number;
  /** False if it may not have been counted, or under another credential. */
  readonly sure: boolean;
  /** What waits for the verdict. Undefined for a request that only takes up room. */
  readonly waiting: T | undefined;
}

interface Entry<T> extends CountedRequest<T> {
  verdict: RateVerdict | undefined;
}

/** How many of the sorted `times` are below `limit`. */
function countBelow(times: Float64Array, limit: number): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((times[middle] ?? limit) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Replays the rate limit over requests that come newest first, and holds each only until its window has been read.
 * The log gives neither the order in which overlapping requests were counted, nor the window of one that spans two, so
 * a verdict is given only where every order agrees.
 */
export class RateWindows<T> {
  /** By the window's end, and by credential. */
  readonly #windows = new Map<number, GroupMap<string, Entry<T>[]>>();
  readonly #length: number;

  constructor(
    private readonly limit: RateLimit,
    private readonly decided: (waiting: T, verdict: RateVerdict, start: number) => void,
  ) {
    this.#length = limit.window_seconds * 1000;
  }

  /** The requests that can share a window with those of `span`, and come before them in it. */
  widenSpan({ from, to }: TimeSpan): TimeSpan {
    return { from: this.#endOf(from) - this.#length - LONGEST_MS, to: to + LONGEST_MS };
  }

  add({ credential, start, end, sure, waiting }: CountedRequest<T>): void {
    this.#settle((windowStart) => windowStart - LONGEST_MS > start, start);
    const last = Math.min(Math.max(end, start + 1), start + LONGEST_MS);
    const entry = { credential, start, end: last, sure, waiting, verdict: undefined };
    for (let at = this.#endOf(start); at <= this.#endOf(last); at += this.#length) {
      const window = this.#windows.get(at) ?? new GroupMap();
      this.#windows.set(at, window);
      window.getOrCreate(credential, () => []).push(entry);
    }
  }

  /** Decides what is left. Requests from before `readFrom` are unknown. */
  finish(readFrom: number): void {
    this.#settle(() => true, readFrom);
  }

  #endOf(time: number): number {
    return windowEnd(this.limit, time) * 1000;
  }

  #settle(isDue: (windowStart: number) => boolean, readFrom: number): void {
    const due = [...this.#windows].filter(([end]) => isDue(end - this.#length)).sort(([a], [b]) => b - a);
    for (const [end, window] of due) {
      this.#windows.delete(end);
      for (const entries of window.values()) this.#judge(entries, { from: end - this.#length, to: end }, readFrom);
    }
  }

  #judge(entries: readonly Entry<T>[], { from, to }: TimeSpan, readFrom: number): void {
    const isWhole = readFrom <= from - LONGEST_MS;
    const starts = Float64Array.from(entries, ({ start }) => start).sort();
    const inside = entries.filter(({ sure, start, end }) => sure && start >= from && end < to);
    const sureEnds = Float64Array.from(inside, ({ end }) => end).sort();
    for (const entry of entries) {
      const least = countBelow(sureEnds, entry.start + 1) + 1;
      const most = isWhole ? countBelow(starts, entry.end) : Number.POSITIVE_INFINITY;
      const verdict = least > this.limit.requests ? 'over' : most <= this.limit.requests ? 'within' : 'unknown';
      entry.verdict = (entry.verdict ?? verdict) === verdict ? verdict : 'unknown';
      // The window in which it started is the last of its windows to be settled.
      if (entry.start >= from && entry.waiting !== undefined) this.decided(entry.waiting, entry.verdict, entry.start);
    }
  }
}
