export interface RetryPolicy {
  /** The wait after each failure. With all of them used, the delivery has failed. */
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

const JITTER = { fromSeconds: 60, share: 0.1 };

function parseRetryAfter(retryAfter: string, now: number): number {
  const seconds = /^\d+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - now) / 1000;
  return Math.min(seconds || 0, MAX_DELAY_SECONDS);
}

/** When to try again after so many failures, if at all. A `Retry-After` can lengthen the wait, and never shortens it. */
export function nextRetryTime(
  policy: RetryPolicy,
  failures: number,
  retryAfter = '',
  now: number = Date.now(),
): number | undefined {
  const delay = policy.delays_seconds[failures - 1];
  if (delay === undefined) return undefined;
  const spread = delay < JITTER.fromSeconds ? delay : delay * (1 + Math.random() * JITTER.share);
  return now + Math.round(Math.max(spread, parseRetryAfter(retryAfter, now)) * 1000);
}
