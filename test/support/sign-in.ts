import { expect } from 'vitest';
import type { App } from './app.ts';
import { createClient, type Reply } from './client.ts';

export type Browser = ReturnType<typeof createBrowser>;

/** A client that keeps cookies and sends its `Origin`, as a page of the console would. */
export function createBrowser(app: App, origin = () => app.runtime.url) {
  const cookies = new Map<string, string>();
  const client = createClient(() => app.runtime.url);
  async function call(route: string, body?: unknown, headers: Record<string, string | null> = {}): Promise<Reply> {
    const cookie = Array.from(cookies, (pair) => pair.join('=')).join('; ') || null;
    const reply = await client(route, body, { cookie, origin: origin(), ...headers });
    for (const line of reply.headers['set-cookie'] ?? []) {
      const [, name = '', value] = /^([^=]+)=([^;]*)/.exec(line) ?? [];
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    return reply;
  }
  return Object.assign(call, { cookies });
}

/** Signs in at the issuer as `email`, and returns the callback route to which the issuer redirects. */
export async function visitIssuer(browser: Browser, email: string, query = ''): Promise<string> {
  const login = await browser(`GET /v1/auth/login${query}`);
  expect(login.status, login.text).toBe(302);
  const { origin, pathname, search } = new URL(login.headers.location ?? '');
  const answer = await createClient(() => origin)(`GET ${pathname}${search}&login_hint=${encodeURIComponent(email)}`);
  expect(answer.status, answer.text).toBe(302);
  return `GET /v1/auth/callback${new URL(answer.headers.location ?? '').search}`;
}

/** Signs in through the development issuer, and returns a client that holds the session's cookie. */
export async function signIn(app: App, email: string): Promise<Browser> {
  const browser = createBrowser(app);
  const reply = await browser(await visitIssuer(browser, email));
  expect(reply.status, reply.text).toBe(302);
  return browser;
}
