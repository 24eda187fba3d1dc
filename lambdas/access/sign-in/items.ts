// The items that sign-in stores, and their keys. External text is hashed, so that any length and character is safe in a
// key.

import type { ItemKey } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import { sha256 } from '../../base/ids.ts';

export interface MembershipRef {
  readonly organization_id: string;
  readonly member_id: string;
}

/** One subject of the issuer. A membership that has ended stays in the list until the person next signs in. */
export interface Person {
  readonly memberships: readonly MembershipRef[];
  /** The membership that was chosen last. The next session starts in it, and access tokens act in it. */
  readonly active: MembershipRef;
}

/** A session, stored in the activity table. Its cookies are valid only while this item exists. */
export interface Session {
  readonly person_id: string;
  /** Null unless the issuer had verified the address at sign-in. */
  readonly email: string | null;
  readonly expires_at: string;
}

export const derivePersonId = (issuer: string, subject: string): string => sha256(JSON.stringify([issuer, subject]));
export const personItemKey = (id: string): ItemKey<Person> => ({ pk: `PERSON#${id}`, sk: 'PERSON' });

/** The partition that lists every membership created for an email address, across tenants. */
export const invitationsPartition = (email: string): string => `EMAIL#${sha256(email)}`;
export const invitationItemKey = (email: string, memberId: string): ItemKey<MembershipRef> => ({
  pk: invitationsPartition(email),
  sk: memberId,
});

/** The key of the item that names the service account which an OAuth client acts as. */
export const oauthClientItemKey = (clientId: string): ItemKey<MembershipRef> => ({
  pk: `CLIENT#${sha256(clientId)}`,
  sk: 'CLIENT',
});

export const sessionItemKey = (id: string): ItemKey<Session> => ({ pk: `SESSION#${id}`, sk: 'SESSION' });

export const READ_SECRETS: readonly Grant[] = [
  { kind: 'secret', secret: 'session' },
  { kind: 'secret', secret: 'signIn' },
];

/** The grants needed to identify a session or a token. */
export const IDENTIFY_KEYLESS_GRANTS: readonly Grant[] = [
  ...READ_SECRETS,
  tableGrant('activity', ['GetItem'], 'SESSION#*'),
  tableGrant('control', ['GetItem'], 'PERSON#*', 'CLIENT#*'),
];
