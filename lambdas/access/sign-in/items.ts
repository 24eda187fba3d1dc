// What sign-in stores, and where. Text from outside is hashed, so that its length and characters do not matter.

import type { ItemKey } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import { sha256 } from '../../base/ids.ts';

export interface MembershipRef {
  readonly organization_id: string;
  readonly member_id: string;
}

/** An issuer's subject. A membership that has ended stays listed until the next sign-in. */
export interface Person {
  readonly memberships: readonly MembershipRef[];
  /** The one last chosen: where the next session starts, and where a token acts. */
  readonly active: MembershipRef;
}

/** A cookie counts only while this exists. It is in the activity table. */
export interface Session {
  readonly person_id: string;
  /** Null unless the issuer had verified it. */
  readonly email: string | null;
  readonly expires_at: string;
}

export const derivePersonId = (issuer: string, subject: string): string => sha256(JSON.stringify([issuer, subject]));
export const personItemKey = (id: string): ItemKey<Person> => ({ pk: `PERSON#${id}`, sk: 'PERSON' });

/** Every membership that was made for an address, across tenants. */
export const invitationsPartition = (email: string): string => `EMAIL#${sha256(email)}`;
export const invitationItemKey = (email: string, memberId: string): ItemKey<MembershipRef> => ({
  pk: invitationsPartition(email),
  sk: memberId,
});

/** The service account that an OAuth client acts as. */
export const oauthClientItemKey = (clientId: string): ItemKey<MembershipRef> => ({
  pk: `CLIENT#${sha256(clientId)}`,
  sk: 'CLIENT',
});

export const sessionItemKey = (id: string): ItemKey<Session> => ({ pk: `SESSION#${id}`, sk: 'SESSION' });

export const READ_SECRETS: readonly Grant[] = [
  { kind: 'secret', secret: 'session' },
  { kind: 'secret', secret: 'signIn' },
];

/** What it takes to tell whose session or token one is. */
export const IDENTIFY_KEYLESS_GRANTS: readonly Grant[] = [
  ...READ_SECRETS,
  tableGrant('activity', ['GetItem'], 'SESSION#*'),
  tableGrant('control', ['GetItem'], 'PERSON#*', 'CLIENT#*'),
];
