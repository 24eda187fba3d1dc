import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { type ApiTarget, describeRootCause } from '../load/api.ts';
import { DiagnosedError } from './check.ts';

const TIMEOUT_MS = 40_000;

export interface DoctorRequest {
  /** By default the scratch tenant's admin key. Null sends none. */
  readonly key?: string | null;
  readonly body?: object | Buffer;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface DoctorResponse {
  readonly id: string;
  readonly headers: Headers;
  readonly json: unknown;
}

const refusal = z.object({ error: z.object({ code: z.string(), message: z.string() }) });
const minted = z.object({ data: z.object({ id: z.string(), key: z.string() }) });

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function aboutFailure(id: string | null): string {
  const where = id ? `Search the functions' log group for ${id}` : "Look in the functions' log group";
  return `${where}. AccessDeniedException there is a missing grant. With no line there, the gateway could not call the function: check the account's Lambda concurrency.`;
}

/** The deployment, as the scratch tenant's admin calls it. */
export class DoctorClient {
  constructor(
    readonly target: ApiTarget,
    private readonly signal: AbortSignal,
  ) {}

  /** Sends `GET /v1/me`, and throws unless the outcome is `wanted`: `200`, or `404 NOT_FOUND`. */
  async expect(wanted: string, line: string, sending: DoctorRequest = {}): Promise<DoctorResponse> {
    const { outcome, response, text } = await this.#send(line, sending);
    const [id, json] = [response.headers.get('x-request-id'), jsonOf(text)];
    if (outcome !== wanted) {
      const said = refusal.safeParse(json).data?.error.message ?? text.slice(0, 200);
      throw new UnexpectedResponseError(`${line} got ${outcome}, not ${wanted}: ${said}`, response.status, id);
    }
    if (id === null) throw new Error(`${line} got no X-Request-Id.`);
    return { id, headers: response.headers, json };
  }

  async createKey(details: object = {}): Promise<{ id: string; key: string }> {
    const body = { name: 'Doctor', scopes: ['read'], ...details };
    return minted.parse((await this.expect('201', 'POST /v1/admin/keys', { body })).json).data;
  }

  /** Replaces the scratch tenant's policy. */
  async replacePolicy(policy: object): Promise<void> {
    const body = { api_enabled: true, scopes: ['read', 'write'], ...policy };
    await this.expect('200', 'PUT /v1/admin/policy', { body });
  }

  async #send(line: string, { key = this.target.key, body, headers }: DoctorRequest) {
    const [method, path] = line.split(' ');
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
      const code = refusal.safeParse(jsonOf(text)).data?.error.code;
      return { response, text, outcome: code ? `${response.status} ${code}` : String(response.status) };
    } catch (error) {
      throw new DiagnosedError(
        `${line} got no answer from ${this.target.url} (${describeRootCause(error)}).`,
        "Check that this machine can reach that URL. For a custom domain, check the domain's DNS record and certificate.",
      );
    }
  }
}

/** An answer other than the one that a check wanted. */
export class UnexpectedResponseError extends Error {
  /** For a 5xx, whose cause only the functions' log knows. */
  readonly advice: string | undefined;

  constructor(
    message: string,
    readonly status: number,
    requestId: string | null,
  ) {
    super(message);
    this.advice = status >= 500 ? aboutFailure(requestId) : undefined;
  }
}
