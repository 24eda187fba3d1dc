import type { GatewayRequest } from '../../aws/request.ts';

export const SESSION_COOKIE = 'session';
const MAX_COOKIES_PER_NAME = 4;

/**
 * Returns the values of the cookies called `name`. A browser may send several: one from another stage, for example, or
 * from another program on the same host.
 */
export function readCookies(request: Pick<GatewayRequest, 'header'>, name: string): string[] {
  return (request.header('cookie') ?? '')
    .split(';')
    .map((pair) => pair.trim())
    .filter((pair) => pair.startsWith(`${name}=`))
    .map((pair) => pair.slice(name.length + 1))
    .slice(0, MAX_COOKIES_PER_NAME);
}

/**
 * Formats a `Set-Cookie` header for `url` and the paths below it. Zero seconds removes the cookie. SameSite is Lax
 * because a browser does not send a Strict cookie when the issuer redirects back.
 */
export function formatSetCookie(name: string, value: string, url: string, seconds: number): string {
  return `${name}=${value}; Path=${new URL(url).pathname}; Max-Age=${seconds}; HttpOnly; Secure; SameSite=Lax`;
}
