import { loadSignInConfig } from '../../access/sign-in/config.ts';
import { READ_SECRETS } from '../../access/sign-in/items.ts';
import { ACTIVATE_MEMBERSHIP, activateMembership, type PersonIdentity } from '../../access/sign-in/memberships.ts';
import { buildSessionCookie, START_SESSION, startSession } from '../../access/sign-in/sessions.ts';
import { ApiError } from '../../base/errors.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { definePublicEndpoint } from '../../pipeline/public-endpoint.ts';
import { clearAttemptCookie, readAttempt } from './attempt.ts';
import { signedOutCookie } from './login.ts';
import { redirect, withFailurePage } from './redirects.ts';
import { exchangeCodeForIdentity } from './relying-party.ts';

function noMembershipError({ email }: PersonIdentity, wasMember: boolean): ApiError {
  if (wasMember) return new ApiError('MEMBERSHIP_REVOKED', 'You are no longer a member of any organisation.');
  if (email === null) return new ApiError('EMAIL_NOT_VERIFIED', 'The issuer has not verified your e-mail address.');
  return new ApiError('NOT_INVITED', 'No invitation is open for this address. Ask an admin to add it as a member.');
}

export const callback: Endpoint = definePublicEndpoint({
  route: 'GET /v1/auth/callback',
  summary: "Take the issuer's answer, and start a session",
  sensitive: ['code', 'state', 'session_state'],
  grants: [...READ_SECRETS, ...ACTIVATE_MEMBERSHIP, START_SESSION],
  timeoutSeconds: 25,
  handler: withFailurePage(async ({ cloud, request }) => {
    const attempt = await readAttempt(cloud, request);
    const identity = await exchangeCodeForIdentity(cloud, request, attempt);
    const membership = await activateMembership(cloud, identity, (memberships, person) => {
      const lastActiveId = person?.active.organization_id;
      const chosen = memberships.find(({ organization_id }) => organization_id === lastActiveId) ?? memberships[0];
      if (!chosen) throw noMembershipError(identity, person !== undefined);
      return chosen;
    });
    const cookie = await buildSessionCookie(cloud, await startSession(cloud, identity), membership);
    const { url } = await loadSignInConfig(cloud);
    const policy_version = membership.tenant.policy?.version ?? 0;
    return {
      ...redirect(attempt.returnTo, cookie, clearAttemptCookie(url), signedOutCookie(url, false)),
      authority: {
        organization_id: membership.organization_id,
        key_id: null,
        actor_id: membership.member_id,
        policy_version,
      },
    };
  }),
});
