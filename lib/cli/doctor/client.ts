import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { type ApiTarget, describeRootCause, errorBodySchema, tryParseJson } from '../load/api.ts';
import { DiagnosedError } from './check.ts';

const TIMEOUT_MS = 40_000;

export interface DoctorRequest {
  /** The API key to send. The default is the scratch tenant's admin key, and null sends no key. */
  readonly key?: string | null;
  readonly body?: object | Buffer;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface DoctorResponse {
  /** The request's id, from the header X-Request-Id. */
  readonly id: string;
  readonly headers: Headers;
  readonly json: unknown;
}

const createdKeySchema = z.object({ data: z.object({ id: z.string(), key: z.string() }) });

function adviseOnServerError(id: string | null): string {
  const where = id ? `Search the functions' log group for ${id}` : "Look in the functions' log group";
  return `${where}. AccessDeniedException there is a missing grant. With no line there, the gateway could not call the function: check the account's Lambda concurrency.`;
}

/** Calls the deployment's API as the scratch tenant's admin. */
export class DoctorClient {
  constructor(
    readonly target: ApiTarget,
    private readonly signal: AbortSignal,
  ) {}

  /**
   * Sends a request such as `GET /v1/me`, and throws unless its outcome is `expected`. An outcome is a status and any
   * error code, such as `200` or `404 NOT_FOUND`.
   */
  async expect(expected: string, requestLine: string, request: DoctorRequest = {}): Promise<DoctorResponse> {
    const { outcome, response, text } = await this.#send(requestLine, request);
    const id = response.headers.get('x-request-id');
    const json = tryParseJson(text);
    if (outcome !== expected) {
      const detail = errorBodySchema.safeParse(json).data?.error.message ?? text.slice(0, 200);
      throw new UnexpectedResponseError(
        `${requestLine} got ${outcome}, not ${expected}: ${detail}`,
        response.status,
        id,
      );
    }
    if (id === null) throw new Error(`${requestLine} got no X-Request-Id.`);
    return { id, headers: response.headers, json };
  }

  async createKey(details: object = {}): Promise<{ id: string; key: string }> {
    const body = { name: 'Doctor', scopes: ['read'], ...details };
    const { json } = await this.expect('201', 'POST /v1/admin/keys', { body });
    return createdKeySchema.parse(json).data;
  }

  /** Replaces the scratch tenant's policy. */
  async replacePolicy(policy: object): Promise<void> {
    const body = { api_enabled: true, scopes: ['read', 'write'], ...policy };
    await this.expect('200', 'PUT /v1/admin/policy', { body });
  }

  async #send(requestLine: string, { key = this.target.key, body, headers }: DoctorRequest) {
    const [method, path] = requestLine.split(' ');
    try {
      const response = await fetch(this.target.url + path, {
        method,
        headers: {
          ...(key !== null && { authorization: `Bearer ${key}` }),
          ...(method !== 'GET' && { 'idempotency-key': randomUUID(), 'content-type': 'application/json' }),
          ...headers,
        },
        body: Buffer.isBuffer(body) ? new Uint8Array(body) : JSON.stringify(body),
        redirect: 'manual',
        signal: AbortSignal.any([this.signal, AbortSignal.timeout(TIMEOUT_MS)]),
      });
      const text = await response.text();
      const code = errorBodySchema.safeParse(tryParseJson(text)).data?.error.code;
      return { response, text, outcome: code ? `${response.status} ${code}` : String(response.status) };
    } catch (error) {
      throw new DiagnosedError(
        `${requestLine} got no answer from ${this.target.url} (${describeRootCause(error)}).`,
        "Check that this machine can reach that URL. For a custom domain, check the domain's DNS record and certificate.",
      );
    }
  }
}

/** The API gave another response than the one that a check expected. */
export class UnexpectedResponseError extends Error {
  /** Advice is set only for a 5xx, whose cause is in the functions' log. */
  readonly advice: string | undefined;

  constructor(
    message: string,
    readonly status: number,
    requestId: string | null,
  ) {
    super(message);
    this.advice = status >= 500 ? adviseOnServerError(requestId) : undefined;
  }
}
