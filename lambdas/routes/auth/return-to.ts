import { invalidRequest } from '../../base/errors.ts';

/** It travels in a cookie, and those hold 4 KB. */
const MAX_LENGTH = 2000;

export const consoleUrl = (siteUrl: string): string => `${siteUrl}/console/`;

/**
 * Where a sign-in ends, as a whole URL under `siteUrl`. A path may leave the stage or base path out. It is judged
 * after parsing, since a browser also reads `//host`, `/\host` and `/<tab>/host` as another site.
 */
export function resolveReturnUrl(given: string | string[] | undefined, siteUrl: string): string {
  if (given === undefined || given === '') return consoleUrl(siteUrl);
  const site = new URL(`${siteUrl}/`);
  const url = typeof given === 'string' && URL.canParse(given, site.href) ? new URL(given, site) : undefined;
  if (!url?.href.startsWith(`${site.origin}/`) || url.pathname.startsWith('//')) {
    throw invalidRequest('return_to: It must be a path on this site.');
  }
  if (url.href.length > MAX_LENGTH)
    throw invalidRequest(`return_to: It is over the limit of ${MAX_LENGTH} characters.`);
  return url.href.startsWith(site.href) ? url.href : `${siteUrl}${url.href.slice(site.origin.length)}`;
}
