import type { GatewayRequest } from '../../aws/request.ts';
import type { Cloud } from '../../aws/settings.ts';
import { ApiError } from '../../base/errors.ts';
import { loadSignInConfig } from './config.ts';

/**
 * Protects writes by session cookie against cross-site request forgery. SameSite is not enough, because a browser still
 * sends the cookie with a request from a sibling subdomain or another port.
 */
export async function checkOrigin(cloud: Cloud, { method, header }: GatewayRequest): Promise<void> {
  if (method === 'GET' || method === 'HEAD') return;
  const origin = header('origin') ?? 'null';
  // Under a strict referrer policy, a browser sends `Origin: null` even for the site's own forms.
  const isOurs =
    origin === 'null'
      ? header('sec-fetch-site') === 'same-origin'
      : origin === new URL((await loadSignInConfig(cloud)).url).origin;
  if (isOurs) return;
  throw new ApiError('ORIGIN_NOT_ALLOWED', 'A change by session cookie must have the Origin header of this site.');
}
