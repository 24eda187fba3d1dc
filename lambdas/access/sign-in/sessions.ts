import { randomBytes } from 'node:crypto';
import { Table } from '../../aws/dynamodb/table.ts';
import { type Grant, onTable } from '../../aws/grants.ts';
import type { Cloud } from '../../aws/settings.ts';
import { signInConfig } from './config.ts';
import { SESSION_COOKIE, setCookie } from './cookies.ts';
import { type Membership, sessionAt } from './items.ts';
import type { Identity } from './seats.ts';
import { signSession } from './session-token.ts';

const SESSION_MS = 12 * 3_600_000;

export const START_SESSION: Grant = onTable('activity', ['PutItem'], 'SESSION#*');
export const END_SESSION: Grant = onTable('activity', ['PutItem'], 'SESSION#*');

interface Started {
  readonly id: string;
  readonly expires_at: string;
}

export async function startSession(cloud: Cloud, { personId, email }: Identity): Promise<Started> {
  const [id, end] = [randomBytes(18).toString('base64url'), Date.now() + SESSION_MS];
  const expires_at = new Date(end).toISOString();
  await new Table(cloud, 'activity').create(sessionAt(id), { person_id: personId, email, expires_at }, end);
  return { id, expires_at };
}

/** The `Set-Cookie` that has a session act as one membership. A new cookie does not make a session last longer. */
export async function sessionCookie(cloud: Cloud, { id, expires_at }: Started, active: Membership): Promise<string> {
  const claims = { sid: id, organization_id: active.organization_id, member_id: active.member_id };
  const [token, { url }] = await Promise.all([signSession(cloud, claims, expires_at), signInConfig(cloud)]);
  return setCookie(SESSION_COOKIE, token, url, Math.ceil((Date.parse(expires_at) - Date.now()) / 1000));
}

/** Every cookie of the session dies, whichever organisation it is for. */
export function endSession(cloud: Cloud, id: string): Promise<void> {
  return new Table(cloud, 'activity').bury(sessionAt(id), Date.now() + SESSION_MS);
}
