import { randomBytes } from 'node:crypto';
import { Table } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import type { Cloud } from '../../aws/settings.ts';
import { loadSignInConfig } from './config.ts';
import { formatSetCookie, SESSION_COOKIE } from './cookies.ts';
import { type MembershipRef, sessionItemKey } from './items.ts';
import type { PersonIdentity } from './memberships.ts';
import { signSession } from './session-token.ts';

const SESSION_LIFETIME_MS = 12 * 3_600_000;

export const START_SESSION: Grant = tableGrant('activity', ['PutItem'], 'SESSION#*');
export const END_SESSION: Grant = tableGrant('activity', ['PutItem'], 'SESSION#*');

interface StartedSession {
  readonly id: string;
  readonly expires_at: string;
}

export async function startSession(cloud: Cloud, { personId, email }: PersonIdentity): Promise<StartedSession> {
  const id = randomBytes(18).toString('base64url');
  const expiresMs = Date.now() + SESSION_LIFETIME_MS;
  const expires_at = new Date(expiresMs).toISOString();
  await new Table(cloud, 'activity').create(sessionItemKey(id), { person_id: personId, email, expires_at }, expiresMs);
  return { id, expires_at };
}

/** Builds the `Set-Cookie` header that makes a session act as one membership. It does not extend the session. */
export async function buildSessionCookie(
  cloud: Cloud,
  { id, expires_at }: StartedSession,
  active: MembershipRef,
): Promise<string> {
  const claims = { sid: id, organization_id: active.organization_id, member_id: active.member_id };
  const [token, { url }] = await Promise.all([signSession(cloud, claims, expires_at), loadSignInConfig(cloud)]);
  const secondsLeft = Math.ceil((Date.parse(expires_at) - Date.now()) / 1000);
  return formatSetCookie(SESSION_COOKIE, token, url, secondsLeft);
}

/** Ends a session, which invalidates all of its cookies in every organisation. */
export function endSession(cloud: Cloud, id: string): Promise<void> {
  return new Table(cloud, 'activity').tombstone(sessionItemKey(id), Date.now() + SESSION_LIFETIME_MS);
}
