export interface RetryPolicy {
  /** The wait after each failed attempt. When the list is used up, the delivery has failed. */
  readonly delays_seconds: readonly number[];
  readonly timeout_seconds: number;
}

export const MAX_TIMEOUT_SECONDS = 15;
export const MAX_DELAY_SECONDS = 86_400;
export const MAX_RETRIES = 20;

/** The schedule of Standard Webhooks: ten attempts in a little over three days. */
export const DEFAULT_RETRY: RetryPolicy = {
  delays_seconds: [5, 300, 1800, ...[2, 5, 10, 14, 20, 24].map((hours) => hours * 3600)],
  timeout_seconds: MAX_TIMEOUT_SECONDS,
};

/** A delay of `fromSeconds` or more is lengthened at random by up to this share, to spread retries out. */
const JITTER = { fromSeconds: 60, share: 0.1 };

function parseRetryAfter(retryAfter: string, now: number): number {
  const seconds = /^\d+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - now) / 1000;
  return Math.min(seconds || 0, MAX_DELAY_SECONDS);
}

/**
 * Returns when to try again after `failures` failed attempts, or undefined if no retries are left. A `Retry-After`
 * header can lengthen the wait, but never shortens it.
 */
export function nextRetryTime(
  policy: RetryPolicy,
  failures: number,
  retryAfter = '',
  now: number = Date.now(),
): number | undefined {
  const delay = policy.delays_seconds[failures - 1];
  if (delay === undefined) return undefined;
  const jitteredDelay = delay < JITTER.fromSeconds ? delay : delay * (1 + Math.random() * JITTER.share);
  return now + Math.round(Math.max(jitteredDelay, parseRetryAfter(retryAfter, now)) * 1000);
}
