// Identifies the member behind a session cookie or an access token. `../identify.ts` does the same for API keys.

import { Table } from '../../aws/dynamodb/table.ts';
import type { Cloud } from '../../aws/settings.ts';
import type { SignedInPerson } from '../caller.ts';
import { buildKeylessCaller, keylessCredentialId } from '../gates.ts';
import { memberItemKey, organizationItemKey } from '../items.ts';
import type { Principal } from '../principal.ts';
import { verifyAccessToken } from './access-token.ts';
import { type MembershipRef, oauthClientItemKey, personItemKey, sessionItemKey } from './items.ts';
import { verifySession } from './session-token.ts';

type KeylessKind = 'session' | 'token';

async function loadPrincipal(
  cloud: Cloud,
  kind: KeylessKind,
  { organization_id, member_id }: MembershipRef,
  capabilities: readonly string[],
): Promise<Principal | undefined> {
  const keys = [organizationItemKey(organization_id), memberItemKey(organization_id, member_id)] as const;
  const [tenant, member] = await new Table(cloud, 'control').getMany(keys);
  if (!tenant) return undefined;
  const { organization } = tenant.value;
  const caller = member && buildKeylessCaller(kind, { organization, member: member.value }, capabilities);
  return { tenant: tenant.value, caller, actorId: member_id, keyId: null, isLive: true };
}

function describeSignIn(
  kind: KeylessKind,
  { organization_id, member_id }: MembershipRef,
): Omit<SignedInPerson, 'person_id' | 'session'> {
  return { organization_id, member_id, credential: { kind, id: keylessCredentialId(kind, member_id) } };
}

/** Returns the principal of the first cookie whose session is still valid, if there is one. */
export async function identifySession(
  cloud: Cloud,
  cookies: readonly string[],
  capabilities: readonly string[],
): Promise<Principal | undefined> {
  for (const cookie of cookies) {
    const claims = await verifySession(cloud, cookie);
    if (!claims) continue;
    const [storedSession, principal] = await Promise.all([
      new Table(cloud, 'activity').get(sessionItemKey(claims.sid)),
      loadPrincipal(cloud, 'session', claims, capabilities),
    ]);
    if (!storedSession || !principal || Date.parse(storedSession.value.expires_at) <= Date.now()) continue;
    const { person_id, ...session } = storedSession.value;
    return {
      ...principal,
      person: { ...describeSignIn('session', claims), person_id, session: { id: claims.sid, ...session } },
    };
  }
  return undefined;
}

/** Returns the service account that the token's client is bound to, or else the person's active membership. */
export async function identifyToken(
  cloud: Cloud,
  token: string,
  capabilities: readonly string[],
): Promise<Principal | undefined> {
  const { clientId, personId } = (await verifyAccessToken(cloud, token)) ?? {};
  const table = new Table(cloud, 'control');
  const [service, person] = await Promise.all([
    clientId === undefined ? undefined : table.get(oauthClientItemKey(clientId)),
    personId === undefined ? undefined : table.get(personItemKey(personId)),
  ]);
  if (service) return loadPrincipal(cloud, 'token', service.value, capabilities);
  if (!person || personId === undefined) return undefined;
  const { active } = person.value;
  const principal = await loadPrincipal(cloud, 'token', active, capabilities);
  return (
    principal && { ...principal, person: { ...describeSignIn('token', active), person_id: personId, session: null } }
  );
}
