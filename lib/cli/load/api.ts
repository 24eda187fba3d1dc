import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';

/** A deployment, and a key with the `admin` scope. */
export interface ApiTarget {
  readonly url: string;
  readonly key: string;
}

/** An answer that was not a success, or none at all. */
export class RequestFailedError extends Error {
  constructor(
    message: string,
    readonly status?: number,
    readonly retryAfterSeconds: number = 0,
  ) {
    super(message);
  }
}

const ATTEMPTS = 5;
const TIMEOUT_MS = 40_000;

/** Repeats `work` while it fails in a way that may pass. It must be safe to repeat. */
export async function withRetries<T>(work: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof RequestFailedError) || attempt === ATTEMPTS) throw error;
      const { status = 503, retryAfterSeconds } = error;
      if (status < 500 && status !== 429) throw error;
      await sleep(Math.max(Math.min(retryAfterSeconds, 60) * 1000, 100 * 2 ** attempt), undefined, { signal });
    }
  }
}

/** `ECONNREFUSED`, rather than "fetch failed". */
export function describeRootCause(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error.cause) return describeRootCause(error.cause);
  return 'code' in error && typeof error.code === 'string' ? error.code : error.message;
}

const refusal = z.object({ error: z.object({ code: z.string(), message: z.string() }) });

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** One call under /v1/admin/datasets: a POST if there is a body. Gives the answer's `data`. */
export async function callDatasetsApi<T>(
  target: ApiTarget,
  { path, body, signal }: { path: string; body?: object; signal: AbortSignal | undefined },
  data: z.ZodType<T>,
): Promise<T> {
  const { response, text } = await fetch(`${target.url.replace(/\/+$/, '')}/v1/admin/datasets/${path}`, {
    method: body ? 'POST' : 'GET',
    headers: { authorization: `Bearer ${target.key}`, 'content-type': 'application/json' },
    body: body ? JSON.stringify(body) : null,
    redirect: 'manual',
    signal: AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(signal ? [signal] : [])]),
  })
    .then(async (response) => ({ response, text: await response.text() }))
    .catch((error) => {
      signal?.throwIfAborted();
      throw new RequestFailedError(
        `There was no answer from ${new URL(target.url).origin} (${describeRootCause(error)}).`,
      );
    });
  const json = jsonOf(text);
  const answer = z.object({ data }).safeParse(json);
  if (response.ok && answer.success) return answer.data.data;
  const { error } = refusal.safeParse(json).data ?? {};
  const stranger = `${new URL(target.url).origin} answered ${response.status}, and not as Sluicegate does. Check the URL.`;
  const message = error ? `${error.message} (${error.code})` : stranger;
  const status = error || response.status !== 404 ? response.status : 400;
  throw new RequestFailedError(message, status, Number(response.headers.get('retry-after')) || 0);
}
