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
  /** False if the request may not have been counted, or may have been counted under another credential. */
  readonly sure: boolean;
  /** The value to pass to `onVerdict`. It is undefined for a request that only uses up some of the limit. */
  readonly waiting: T | undefined;
}

interface Entry<T> extends CountedRequest<T> {
  verdict: RateVerdict | undefined;
}

/** How many of the sorted `times` are below `limit`. */
function countBelow(times: Float64Array, limit: number): number {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((times[middle] ?? limit) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Replays the rate limit over requests that arrive newest first, and holds each only until its window has been read.
 * The log does not say in which order overlapping requests were counted, nor in which window a request that spans two
 * was counted. So the verdict is `unknown` unless every possibility gives the same result.
 */
export class RateWindows<T> {
  /** The pending requests, by the end of their window and then by credential. */
  readonly #windows = new Map<number, GroupMap<string, Entry<T>[]>>();
  readonly #windowMs: number;

  constructor(
    private readonly limit: RateLimit,
    private readonly onVerdict: (waiting: T, verdict: RateVerdict, start: number) => void,
  ) {
    this.#windowMs = limit.window_seconds * 1000;
  }

  /** Widens a span to include every request that may have been counted before one of its own, in the same window. */
  widenSpan({ from, to }: TimeSpan): TimeSpan {
    return { from: this.#findWindowEnd(from) - this.#windowMs - LONGEST_MS, to: to + LONGEST_MS };
  }

  add({ credential, start, end, sure, waiting }: CountedRequest<T>): void {
    this.#settle((windowStart) => windowStart - LONGEST_MS > start, start);
    const clampedEnd = Math.min(Math.max(end, start + 1), start + LONGEST_MS);
    const entry = { credential, start, end: clampedEnd, sure, waiting, verdict: undefined };
    for (
      let endOfWindow = this.#findWindowEnd(start);
      endOfWindow <= this.#findWindowEnd(clampedEnd);
      endOfWindow += this.#windowMs
    ) {
      const window = this.#windows.get(endOfWindow) ?? new GroupMap();
      this.#windows.set(endOfWindow, window);
      window.getOrCreate(credential, () => []).push(entry);
    }
  }

  /** Decides the remaining windows. The log was not read before `readFrom`, so earlier requests are unknown. */
  finish(readFrom: number): void {
    this.#settle(() => true, readFrom);
  }

  #findWindowEnd(time: number): number {
    return windowEnd(this.limit, time) * 1000;
  }

  #settle(isDue: (windowStart: number) => boolean, readFrom: number): void {
    const due = [...this.#windows].filter(([end]) => isDue(end - this.#windowMs)).sort(([a], [b]) => b - a);
    for (const [end, window] of due) {
      this.#windows.delete(end);
      for (const entries of window.values()) {
        this.#judgeWindow(entries, { from: end - this.#windowMs, to: end }, readFrom);
      }
    }
  }

  #judgeWindow(entries: readonly Entry<T>[], { from, to }: TimeSpan, readFrom: number): void {
    const isFullyRead = readFrom <= from - LONGEST_MS;
    const starts = Float64Array.from(entries, ({ start }) => start).sort();
    const inside = entries.filter(({ sure, start, end }) => sure && start >= from && end < to);
    const sureEnds = Float64Array.from(inside, ({ end }) => end).sort();
    for (const entry of entries) {
      // The request's place in the window's count lies between these two ranks.
      const earliestRank = countBelow(sureEnds, entry.start + 1) + 1;
      const latestRank = isFullyRead ? countBelow(starts, entry.end) : Number.POSITIVE_INFINITY;
      let verdict: RateVerdict = 'unknown';
      if (earliestRank > this.limit.requests) verdict = 'over';
      else if (latestRank <= this.limit.requests) verdict = 'within';
      // A request that spans two windows has a verdict only if both windows agree.
      entry.verdict = (entry.verdict ?? verdict) === verdict ? verdict : 'unknown';
      // Windows are settled newest first, so the window in which a request started is the last one to judge it.
      if (entry.start >= from && entry.waiting !== undefined) this.onVerdict(entry.waiting, entry.verdict, entry.start);
    }
  }
}
