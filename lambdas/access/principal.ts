import type { Caller, SignedInPerson } from './caller.ts';
import type { ApiKey, Member, OrganizationItem } from './items.ts';

/** An API key with the current state of its tenant and owner. `member` is undefined if the owner has left. */
export interface KeyWithOwner {
  readonly key: ApiKey;
  readonly tenant: OrganizationItem;
  readonly member: Member | undefined;
}

/** The identity behind an API key, a session or a token. */
export interface Principal {
  readonly tenant: OrganizationItem;
  /** Missing when the member has left. */
  readonly caller: Caller | undefined;
  readonly person?: SignedInPerson;
  readonly actorId: string;
  readonly keyId: string | null;
  /** False for an expired or revoked key. Such a key is still identified, so that the log can name it. */
  readonly isLive: boolean;
}
