import { randomUUID } from 'node:crypto';
import http from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { expect } from 'vitest';

export type Client = ReturnType<typeof createClient>;
export type Reply = Awaited<ReturnType<Client>>;

const agent = new http.Agent({ keepAlive: true, timeout: 2000 });

/**
 * Creates a client that calls a route such as `'GET /v1/reports'`. It sends the path exactly as written, which fetch
 * would normalise. A header whose value is null is left out.
 */
export function createClient(url: () => string, key?: string) {
  return async (route: string, body?: unknown, headers: Record<string, string | null> = {}) => {
    const [method = '', path] = route.split(' ');
    const bytes = body === undefined || Buffer.isBuffer(body) ? body : Buffer.from(JSON.stringify(body));
    const allHeaders = {
      authorization: key ? `Bearer ${key}` : null,
      'idempotency-key': method === 'GET' || method === 'HEAD' ? null : randomUUID(),
      ...(bytes && { 'content-type': 'application/json', 'content-length': String(bytes.length) }),
      ...headers,
    };
    const sentHeaders = Object.fromEntries(Object.entries(allHeaders).filter(([, value]) => value !== null));
    const response = await new Promise<http.IncomingMessage>((resolve, reject) =>
      http.request(url(), { method, path, headers: sentHeaders, agent }, resolve).on('error', reject).end(bytes),
    );
    const text = await readText(response);
    const json = text && response.headers['content-type']?.includes('json') ? JSON.parse(text) : undefined;
    const id = String(response.headers['x-request-id']);
    return { status: response.statusCode ?? 0, headers: response.headers as Record<string, string>, text, json, id };
  };
}

/** Asserts that a reply succeeded, and returns its body. */
export function ok(reply: Reply) {
  expect(reply.status, reply.text).toBeLessThan(300);
  return reply.json;
}

/** Summarises a reply as `'200'` or `'403 API_DISABLED'`. It also asserts that an error has the standard shape. */
export function outcome(reply: Reply): string {
  if (reply.status < 400) return String(reply.status);
  expect(reply.json, reply.text).toEqual({
    error: expect.objectContaining({ code: expect.any(String), message: expect.any(String) }),
    request_id: reply.id,
  });
  return `${reply.status} ${reply.json.error.code}`;
}

/** Builds a section of a policy that switches on each of `names`. */
export const enabled = (...names: string[]) => Object.fromEntries(names.map((name) => [name, { enabled: true }]));

export const jsonLines = (lines: unknown[]) => Buffer.from(lines.map((line) => JSON.stringify(line)).join('\n'));

/** Follows `next_cursor` to the end, and returns each page's items. */
export async function fetchAllPages(call: Client, route: string) {
  const pages = [];
  for (let cursor = ''; cursor !== null; ) {
    const body = ok(await call(`${route}${route.includes('?') ? '&' : '?'}cursor=${cursor}`));
    pages.push(body.data);
    cursor = body.pagination.next_cursor;
  }
  return pages;
}
