import { loadSignInConfig } from '../../access/sign-in/config.ts';
import { formatSetCookie, readCookies } from '../../access/sign-in/cookies.ts';
import { READ_SECRETS } from '../../access/sign-in/items.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { definePublicEndpoint } from '../../pipeline/public-endpoint.ts';
import { createAttemptCookie } from './attempt.ts';
import { redirect, withFailurePage } from './redirects.ts';
import { buildAuthorizationUrl, createAttempt } from './relying-party.ts';
import { resolveReturnUrl } from './return-to.ts';

const SIGNED_OUT_COOKIE = 'signed_out';
const SIGNED_OUT_SECONDS = 30 * 86_400;
const loginUrl = (siteUrl: string): string => `${siteUrl}/v1/auth/login`;

/**
 * Remembers that the person signed out, so that the next sign-in asks for a password. The issuer's own session outlives
 * ours, and would otherwise let the next person at this browser straight in.
 */
export function signedOutCookie(siteUrl: string, isSet: boolean): string {
  return formatSetCookie(SIGNED_OUT_COOKIE, isSet ? '1' : '', loginUrl(siteUrl), isSet ? SIGNED_OUT_SECONDS : 0);
}

export const login: Endpoint = definePublicEndpoint({
  route: 'GET /v1/auth/login',
  summary: 'Send a browser to the issuer to sign in',
  grants: READ_SECRETS,
  handler: withFailurePage(async ({ cloud, request }) => {
    const { url } = await loadSignInConfig(cloud);
    const returnTo = resolveReturnUrl(request.query.return_to, url);
    // The attempt's cookie must be set on the host that the issuer returns to, so the browser goes there first.
    // A proxy may hide that it already is there, so `moved` limits this to one redirect.
    if (request.header('host') !== new URL(url).host && request.query.moved === undefined) {
      return redirect(`${loginUrl(url)}?${new URLSearchParams({ return_to: returnTo, moved: '1' })}`);
    }
    const attempt = createAttempt(returnTo);
    const forceLogin = readCookies(request, SIGNED_OUT_COOKIE).includes('1');
    return redirect(
      await buildAuthorizationUrl(cloud, attempt, forceLogin),
      await createAttemptCookie(cloud, attempt, url),
    );
  }),
});
