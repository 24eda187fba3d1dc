// From a session or a token to a member.

import { Table } from '../../aws/dynamodb/table.ts';
import type { Cloud } from '../../aws/settings.ts';
import type { SignedIn } from '../caller.ts';
import { credentialIdOf, keylessCaller } from '../gates.ts';
import { memberAt, organizationAt } from '../items.ts';
import type { Holder } from '../principal.ts';
import { verifyAccessToken } from './access-token.ts';
import { clientAt, type Membership, personAt, sessionAt } from './items.ts';
import { verifySession } from './session-token.ts';

type Kind = 'session' | 'token';

async function holderOf(
  cloud: Cloud,
  kind: Kind,
  { organization_id, member_id }: Membership,
  capabilities: readonly string[],
): Promise<Holder | undefined> {
  const keys = [organizationAt(organization_id), memberAt(organization_id, member_id)] as const;
  const [tenant, member] = await new Table(cloud, 'control').getMany(keys);
  if (!tenant) return undefined;
  const { organization } = tenant.value;
  const caller = member && keylessCaller(kind, { organization, member: member.value }, capabilities);
  return { tenant: tenant.value, caller, actorId: member_id, keyId: null, isLive: true };
}

function signedIn(kind: Kind, { organization_id, member_id }: Membership): Omit<SignedIn, 'person_id' | 'session'> {
  return { organization_id, member_id, credential: { kind, id: credentialIdOf(kind, member_id) } };
}

/** The first of the cookies that is alive, if any is. */
export async function recogniseSession(
  cloud: Cloud,
  cookies: readonly string[],
  capabilities: readonly string[],
): Promise<Holder | undefined> {
  for (const cookie of cookies) {
    const claims = await verifySession(cloud, cookie);
    if (!claims) continue;
    const [stored, holder] = await Promise.all([
      new Table(cloud, 'activity').get(sessionAt(claims.sid)),
      holderOf(cloud, 'session', claims, capabilities),
    ]);
    if (!stored || !holder || Date.parse(stored.value.expires_at) <= Date.now()) continue;
    const { person_id, ...session } = stored.value;
    return {
      ...holder,
      person: { ...signedIn('session', claims), person_id, session: { id: claims.sid, ...session } },
    };
  }
  return undefined;
}

export async function recogniseToken(
  cloud: Cloud,
  token: string,
  capabilities: readonly string[],
): Promise<Holder | undefined> {
  const { clientId, personId } = (await verifyAccessToken(cloud, token)) ?? {};
  const table = new Table(cloud, 'control');
  const [service, person] = await Promise.all([
    clientId === undefined ? undefined : table.get(clientAt(clientId)),
    personId === undefined ? undefined : table.get(personAt(personId)),
  ]);
  if (service) return holderOf(cloud, 'token', service.value, capabilities);
  if (!person || personId === undefined) return undefined;
  const { active } = person.value;
  const holder = await holderOf(cloud, 'token', active, capabilities);
  return holder && { ...holder, person: { ...signedIn('token', active), person_id: personId, session: null } };
}
