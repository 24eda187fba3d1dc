import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { SQL_TYPES, type SqlType } from '../../lambdas/compiler/query/selection.ts';
import type { ResultValue } from '../../lambdas/metrics/results/result.ts';
import { type TableList, tableListSchema } from '../../lambdas/sql-api/catalog.ts';
import type { CastTarget } from '../../lambdas/sql-api/constants.ts';
import type { SqlRequest } from '../../lambdas/sql-api/translate.ts';
import { fromApiError, SqlStateError } from './errors.ts';
import { SQLSTATE } from './sqlstate.ts';

export interface SqlPage {
  readonly data: { readonly columns: readonly string[]; readonly rows: readonly (readonly ResultValue[])[] };
  readonly metadata: {
    readonly column_types: readonly SqlType[];
    readonly parameter_types?: readonly CastTarget[] | undefined;
    readonly timezone?: string | undefined;
  };
  readonly pagination: { readonly next_cursor: string | null };
}

const pageSchema: z.ZodType<SqlPage> = z.object({
  // Checking each of 10,000 rows would cost more than sending them.
  data: z.object({ columns: z.array(z.string()), rows: z.custom<ResultValue[][]>(Array.isArray) }),
  metadata: z.object({
    column_types: z.array(z.enum(SQL_TYPES)),
    parameter_types: z.array(z.enum([...SQL_TYPES, 'timestamptz', 'interval'])).optional(),
    timezone: z.string().optional(),
  }),
  pagination: z.object({ next_cursor: z.string().nullable() }),
});

const pageOrRunningSchema = z.union([pageSchema, z.object({ query_id: z.string(), status: z.literal('running') })]);

const errorResponseSchema = z.object({
  error: z.object({ code: z.string(), message: z.string(), details: z.record(z.string(), z.unknown()).optional() }),
  request_id: z.string().optional(),
});

const TIMEOUT_MS = 40_000;
const MAX_ATTEMPTS = 3;
const LONGEST_WAIT_SECONDS = 5;

const FIRST_POLL_MS = 100;
const LONGEST_POLL_MS = 2000;
const CANCEL_TIMEOUT_MS = 5000;

/** Calls the HTTP API with one client's key. */
export class ApiClient {
  readonly #url: string;
  readonly #headers: Record<string, string>;

  constructor(url: string, key: string) {
    this.#url = url.replace(/\/+$/, '');
    this.#headers = { authorization: `Bearer ${key}`, 'content-type': 'application/json' };
  }

  fetchTables(signal: AbortSignal): Promise<TableList> {
    return this.#call('sql/tables', undefined, tableListSchema, signal);
  }

  /** Fetches one page of a result. It polls while the query runs, and cancels the query if the client stops waiting. */
  async fetchPage(body: SqlRequest, signal: AbortSignal): Promise<SqlPage> {
    let answer = await this.#call('sql', body, pageOrRunningSchema, signal);
    for (let waitMs = FIRST_POLL_MS; !('data' in answer); waitMs = Math.min(waitMs * 2, LONGEST_POLL_MS)) {
      const path = `query/${encodeURIComponent(answer.query_id)}`;
      try {
        await sleep(waitMs, undefined, { signal });
        answer = await this.#call(path, undefined, pageOrRunningSchema, signal);
      } catch (error) {
        // If this fails too, the query ends at the deployment's own limit.
        await this.#call(`${path}/cancel`, {}, z.unknown(), AbortSignal.timeout(CANCEL_TIMEOUT_MS)).catch(() => {});
        throw error;
      }
    }
    return answer;
  }

  /** A 429 or 503 with a short Retry-After is retried, which is safe because no call here writes data. */
  async #call<T>(path: string, body: object | undefined, schema: z.ZodType<T>, signal: AbortSignal): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const { response, json } = await this.#fetch(path, body, signal);
      const answer = schema.safeParse(json);
      if (response.ok && answer.success) return answer.data;
      const seconds = Number(response.headers.get('retry-after') ?? 1);
      if ([429, 503].includes(response.status) && seconds <= LONGEST_WAIT_SECONDS && attempt < MAX_ATTEMPTS) {
        await sleep(seconds * 1000, undefined, { signal });
        continue;
      }
      const errorResponse = errorResponseSchema.safeParse(json).data;
      if (errorResponse) throw fromApiError(response.status, errorResponse.error, errorResponse.request_id);
      throw new SqlStateError(
        SQLSTATE.systemError,
        `The API answered ${response.status}, and not as Sluicegate does. Check the proxy's URL.`,
      );
    }
  }

  async #fetch(
    path: string,
    body: object | undefined,
    signal: AbortSignal,
  ): Promise<{ response: Response; json: unknown }> {
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(), TIMEOUT_MS);
    try {
      const response = await fetch(`${this.#url}/v1/${path}`, {
        method: body ? 'POST' : 'GET',
        headers: this.#headers,
        body: body ? JSON.stringify(body) : null,
        redirect: 'manual',
        signal: AbortSignal.any([signal, timeout.signal]),
      });
      const isJson = response.headers.get('content-type')?.includes('json');
      return { response, json: await (isJson ? response.json() : response.text()) };
    } catch {
      signal.throwIfAborted();
      throw new SqlStateError(SQLSTATE.systemError, 'The proxy got no answer from the API.');
    } finally {
      clearTimeout(timer);
    }
  }
}
