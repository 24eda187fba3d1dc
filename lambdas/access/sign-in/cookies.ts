import type { GatewayRequest } from '../../aws/request.ts';

export const SESSION_COOKIE = 'session';
const MAX_COOKIES_PER_NAME = 4;

/** A browser may hold several of one name: another stage's, or that of another program on the same host. */
export function readCookies(request: Pick<GatewayRequest, 'header'>, name: string): string[] {
  return (request.header('cookie') ?? '')
    .split(';')
    .map((pair) => pair.trim())
    .filter((pair) => pair.startsWith(`${name}=`))
    .map((pair) => pair.slice(name.length + 1))
    .slice(0, MAX_COOKIES_PER_NAME);
}

/**
 * A `Set-Cookie` for `url` and what is under it. Zero seconds removes the cookie. It is Lax because a Strict one is
 * not sent on the way back from the issuer.
 */
export function formatSetCookie(name: string, value: string, url: string, seconds: number): string {
  return `${name}=${value}; Path=${new URL(url).pathname}; Max-Age=${seconds}; HttpOnly; Secure; SameSite=Lax`;
}
