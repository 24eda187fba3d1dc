import { invalidRequest } from '../../base/errors.ts';

/** The URL is kept in a cookie, and a cookie holds only 4 KB. */
const MAX_LENGTH = 2000;

export const consoleUrl = (siteUrl: string): string => `${siteUrl}/console/`;

/**
 * Resolves `return_to` to the whole URL under `siteUrl` at which a sign-in ends. A path may leave out the stage or base
 * path. The URL is checked after parsing, since a browser reads `//host`, `/\host` and `/<tab>/host` as another site.
 */
export function resolveReturnUrl(returnTo: string | string[] | undefined, siteUrl: string): string {
  if (returnTo === undefined || returnTo === '') return consoleUrl(siteUrl);
  const site = new URL(`${siteUrl}/`);
  const url = typeof returnTo === 'string' && URL.canParse(returnTo, site.href) ? new URL(returnTo, site) : undefined;
  if (!url?.href.startsWith(`${site.origin}/`) || url.pathname.startsWith('//')) {
    throw invalidRequest('return_to: It must be a path on this site.');
  }
  if (url.href.length > MAX_LENGTH) {
    throw invalidRequest(`return_to: It is over the limit of ${MAX_LENGTH} characters.`);
  }
  return url.href.startsWith(site.href) ? url.href : `${siteUrl}${url.href.slice(site.origin.length)}`;
}
