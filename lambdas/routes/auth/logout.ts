import { loadSignInConfig } from '../../access/sign-in/config.ts';
import { formatSetCookie, SESSION_COOKIE } from '../../access/sign-in/cookies.ts';
import { END_SESSION, endSession } from '../../access/sign-in/sessions.ts';
import { invalidRequest } from '../../base/errors.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { definePublicEndpoint } from '../../pipeline/public-endpoint.ts';
import { signedOutCookie } from './login.ts';

export const logout: Endpoint = definePublicEndpoint({
  route: 'POST /v1/auth/logout',
  summary: 'End the session',
  admits: 'people',
  grants: [{ kind: 'secret', secret: 'signIn' }, END_SESSION],
  async handler({ cloud, requireSignedIn }) {
    const { session } = requireSignedIn();
    if (!session) throw invalidRequest('A token has no session to end. It works until it expires.');
    await endSession(cloud, session.id);
    const { url } = await loadSignInConfig(cloud);
    return { status: 204, cookies: [formatSetCookie(SESSION_COOKIE, '', url, 0), signedOutCookie(url, true)] };
  },
});
