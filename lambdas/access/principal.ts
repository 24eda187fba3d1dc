import type { Caller, SignedInPerson } from './caller.ts';
import type { ApiKey, Member, OrganizationItem } from './items.ts';

/** A key with its tenant and owner as they are now. The owner is missing when they have left. */
export interface KeyWithOwner {
  readonly key: ApiKey;
  readonly tenant: OrganizationItem;
  readonly member: Member | undefined;
}

/** Whose a credential of any kind is. */
export interface Principal {
  readonly tenant: OrganizationItem;
  /** Missing when the member has left. */
  readonly caller: Caller | undefined;
  readonly person?: SignedInPerson;
  readonly actorId: string;
  readonly keyId: string | null;
  /** A key that has expired or been revoked is still known, for the log. */
  readonly isLive: boolean;
}
