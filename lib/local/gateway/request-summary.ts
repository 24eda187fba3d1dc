import * as z from 'zod';
import { maskSecrets } from '../../../lambdas/base/mask-secrets.ts';
import { describeWithStack } from '../invocation.ts';
import type { Exchange, HttpResponse } from './exchange.ts';

/** One answered request, for the operator's terminal. It holds no query, and whatever looks like a key is masked. */
export interface RequestSummary {
  readonly startedAt: number;
  readonly status: number;
  /** Null, like `path`, for a request that was not HTTP. */
  readonly method: string | null;
  readonly path: string | null;
  readonly durationMs: number;
  /** Null too when a function refuses a HEAD, as that answer has no body. */
  readonly errorCode: string | null;
  /** Why a function gave the gateway no usable result. */
  readonly fault: string | null;
  /** Where the response contradicts its OpenAPI. */
  readonly mismatches?: readonly string[];
}

const errorBody = z.object({ error: z.object({ code: z.string() }) });

function errorCodeOf({ status, body }: HttpResponse): string | null {
  try {
    return status < 400 ? null : errorBody.parse(JSON.parse(body.toString())).error.code;
  } catch {
    return null;
  }
}

export function summarizeRequest(
  { startedAt, method, path, error: refusal }: Exchange,
  answer: HttpResponse,
): RequestSummary {
  return {
    startedAt,
    status: answer.status,
    method: method ?? null,
    path: path === undefined ? null : maskSecrets(path),
    durationMs: Date.now() - startedAt,
    errorCode: errorCodeOf(answer),
    fault: refusal?.cause === undefined ? null : maskSecrets(describeWithStack(refusal.cause)),
  };
}
