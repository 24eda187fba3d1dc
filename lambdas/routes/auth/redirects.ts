import { loadSignInConfig } from '../../access/sign-in/config.ts';
import { reportFault } from '../../aws/logger.ts';
import { ApiError, unavailable } from '../../base/errors.ts';
import type { PublicHandlerInput, RawResponse } from '../../pipeline/public-endpoint.ts';
import { consoleUrl } from './return-to.ts';

export function redirect(location: string, ...cookies: string[]): RawResponse {
  return { status: 302, headers: { Location: location, 'Referrer-Policy': 'no-referrer' }, cookies };
}

/**
 * When `handler` fails, a browser is sent to the console, which explains the error.
 * Other clients get the error itself.
 */
export function withFailurePage(
  handler: (input: PublicHandlerInput) => Promise<RawResponse>,
): (input: PublicHandlerInput) => Promise<RawResponse> {
  return async (input) => {
    const { cloud, request } = input;
    try {
      return await handler(input);
    } catch (fault) {
      if (!request.header('accept')?.includes('text/html')) throw fault;
      if (!(fault instanceof ApiError)) reportFault('A sign-in failed', fault, { request_id: request.id });
      const refusal = fault instanceof ApiError ? fault : unavailable();
      const { url } = await loadSignInConfig(cloud);
      return { ...redirect(`${consoleUrl(url)}?error=${refusal.code}`), refusal };
    }
  };
}
