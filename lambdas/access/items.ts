// What the control table holds, and where.
import type { Key } from '../aws/dynamodb/table.ts';
import type { Role } from './roles.ts';

export interface Organization {
  readonly id: string;
  readonly name: string;
  readonly timezone: string;
  readonly currency: string;
  readonly external_id: string | null;
  readonly features: readonly string[];
  readonly created_at: string;
}

/** Points at one immutable version of a policy. */
export interface PolicyPointer {
  readonly version: number;
  readonly id: string;
}

export interface OrganizationItem {
  readonly organization: Organization;
  /** Null until the first policy is saved. */
  readonly policy: PolicyPointer | null;
  /** The root of the keys behind this tenant's cursors, record ids and request fingerprints. It never changes. */
  readonly secret: string;
  /** Its webhook destinations by id: since when an admin has had each switched on, or null. */
  readonly destinations?: Readonly<Record<string, string | null>>;
  /** Those of them that have answered 410 since, and when. Their events are kept, but not sent. */
  readonly gone_destinations?: Readonly<Record<string, string>>;
}

type Scalar = string | number | boolean;
export type Attributes = Readonly<Record<string, Scalar | readonly Scalar[]>>;

export interface Member {
  readonly id: string;
  readonly kind: 'person' | 'service';
  readonly email: string | null;
  readonly name: string | null;
  readonly role: Role;
  readonly profile: string | null;
  readonly attributes: Attributes;
  readonly created_at: string;
  /** When the role, profile or attributes last changed. */
  readonly updated_at?: string;
  /** Who took up the invitation, and when. Once set, the address admits nobody else. */
  readonly person_id?: string;
  readonly joined_at?: string;
}

/** What narrows a key beyond its scopes. A key that it mints is narrowed likewise. */
export interface KeyLimits {
  readonly profile: string | null;
  readonly allowed_ips: readonly string[] | null;
  readonly expires_at: string | null;
  /** The Ed25519 key that its requests are signed with, as it was given. */
  readonly public_key?: string | null | undefined;
}

export interface ApiKey extends KeyLimits {
  readonly id: string;
  readonly name: string;
  readonly prefix: string;
  /** A membership, not a person: someone who rejoins has a new one. */
  readonly owner_id: string;
  readonly scopes: readonly string[];
  readonly created_at: string;
  readonly created_by: string | null;
  readonly revoked_at: string | null;
  /** The key that took this one's place. */
  readonly rotated_to: string | null;
}

/** Found by the hash of a key. It never changes, so it may be cached. */
export interface KeyPointer {
  readonly organization_id: string;
  readonly key_id: string;
  readonly owner_id: string;
}

export const organizationAt = (id: string): Key<OrganizationItem> => ({ pk: `ORG#${id}`, sk: 'ORG' });

export const membersOf = (organizationId: string): string => `MEMBERS#${organizationId}`;
export const memberAt = (organizationId: string, id: string): Key<Member> => ({
  pk: membersOf(organizationId),
  sk: id,
});

export const keysOf = (organizationId: string): string => `KEYS#${organizationId}`;
export const keyAt = (organizationId: string, id: string): Key<ApiKey> => ({ pk: keysOf(organizationId), sk: id });

export const keyPointerAt = (hash: string): Key<KeyPointer> => ({ pk: `HASH#${hash}`, sk: 'KEY' });
