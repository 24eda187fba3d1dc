import * as z from 'zod';
import { maskSecrets } from '../../../lambdas/base/mask-secrets.ts';
import { describeWithStack } from '../invocation.ts';
import type { Exchange, HttpResponse } from './exchange.ts';

/**
 * A finished request, as the operator's terminal shows it. It has no query string, and anything like a key is masked.
 */
export interface RequestSummary {
  readonly startedAt: number;
  readonly status: number;
  /** The method and the path are null for a request that was not valid HTTP. */
  readonly method: string | null;
  readonly path: string | null;
  readonly durationMs: number;
  /** The code in an error's body. It is null for a success, and for a refused HEAD, which has no body. */
  readonly errorCode: string | null;
  /** Why a function gave the gateway no usable result. */
  readonly fault: string | null;
  /** The places where the response contradicts its OpenAPI schema. */
  readonly mismatches?: readonly string[];
}

const errorBody = z.object({ error: z.object({ code: z.string() }) });

function readErrorCode({ status, body }: HttpResponse): string | null {
  try {
    return status < 400 ? null : errorBody.parse(JSON.parse(body.toString())).error.code;
  } catch {
    return null;
  }
}

export function summarizeRequest({ startedAt, method, path, error }: Exchange, response: HttpResponse): RequestSummary {
  return {
    startedAt,
    status: response.status,
    method: method ?? null,
    path: path === undefined ? null : maskSecrets(path),
    durationMs: Date.now() - startedAt,
    errorCode: readErrorCode(response),
    fault: error?.cause === undefined ? null : maskSecrets(describeWithStack(error.cause)),
  };
}
