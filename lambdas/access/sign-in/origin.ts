import type { GatewayRequest } from '../../aws/request.ts';
import type { Cloud } from '../../aws/settings.ts';
import { ApiError } from '../../base/errors.ts';
import { loadSignInConfig } from './config.ts';

/** A browser adds the cookie by itself, and SameSite still lets a sibling subdomain or another port set it off. */
export async function checkOrigin(cloud: Cloud, { method, header }: GatewayRequest): Promise<void> {
  if (method === 'GET' || method === 'HEAD') return;
  const origin = header('origin') ?? 'null';
  // Under a strict referrer policy, a page's own form says `null`.
  const isOurs =
    origin === 'null'
      ? header('sec-fetch-site') === 'same-origin'
      : origin === new URL((await loadSignInConfig(cloud)).url).origin;
  if (isOurs) return;
  throw new ApiError('ORIGIN_NOT_ALLOWED', 'A change by session cookie must have the Origin header of this site.');
}
