// What the control table holds, and where.
import type { ItemKey } from '../aws/dynamodb/table.ts';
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
export type MemberAttributes = Readonly<Record<string, Scalar | readonly Scalar[]>>;

export interface Member {
  readonly id: string;
  readonly kind: 'person' | 'service';
  readonly email: string | null;
  readonly name: string | null;
  readonly role: Role;
  readonly profile: string | null;
  readonly attributes: MemberAttributes;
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

export const organizationItemKey = (id: string): ItemKey<OrganizationItem> => ({ pk: `ORG#${id}`, sk: 'ORG' });

export const membersPartition = (organizationId: string): string => `MEMBERS#${organizationId}`;
export const memberItemKey = (organizationId: string, id: string): ItemKey<Member> => ({
  pk: membersPartition(organizationId),
  sk: id,
});

export const apiKeysPartition = (organizationId: string): string => `KEYS#${organizationId}`;
export const apiKeyItemKey = (organizationId: string, id: string): ItemKey<ApiKey> => ({
  pk: apiKeysPartition(organizationId),
  sk: id,
});

export const keyPointerItemKey = (hash: string): ItemKey<KeyPointer> => ({ pk: `HASH#${hash}`, sk: 'KEY' });
