import * as z from 'zod';
import { type KeyStatus, keyStatus } from '../../../access/gates.ts';
import type { ApiKey } from '../../../access/items.ts';
import { KEY_STORE_GRANTS, KeyStore, type MintedKey } from '../../../access/key-store.ts';
import { READ_LAST_USE, readLastUsedTimes } from '../../../access/last-used.ts';
import { type MemberStore, READ_MEMBER } from '../../../access/member-store.ts';
import { tableGrant } from '../../../aws/grants.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import { memberStore } from '../bindings.ts';

export interface KeyView extends ApiKey {
  readonly status: KeyStatus;
  readonly last_used_at: string | null;
}

const text = z.string().nullable();
const shape = z.object({
  id: z.string(),
  name: z.string(),
  prefix: z.string(),
  status: z.enum(['active', 'expired', 'revoked']),
  owner_id: z.string(),
  scopes: z.array(z.string()),
  profile: text,
  allowed_ips: z.array(z.string()).nullable(),
  expires_at: text,
  public_key: text.default(null),
  created_at: z.string(),
  created_by: text,
  last_used_at: text,
  revoked_at: text,
  rotated_to: text,
});

export const keyView: z.ZodType<KeyView> = shape;
export const mintedKeyView: z.ZodType<KeyView & MintedKey> = shape.extend({
  key: z.string().describe('Shown only now'),
});

/**
 * Removing a member stops their keys for good, but does not change the stored keys: the authorizer looks for the
 * owner, and answers MEMBERSHIP_REVOKED. A key without an owner is therefore shown as revoked.
 */
export function getDisplayStatus(key: ApiKey, hasOwner: boolean): KeyStatus {
  return hasOwner ? keyStatus(key, Date.now()) : 'revoked';
}

export function toKeyView<T extends ApiKey>(key: T, lastUsedAt: string | null = null, hasOwner = true): T & KeyView {
  return { ...key, status: getDisplayStatus(key, hasOwner), last_used_at: lastUsedAt };
}

export const keyStore: Binding<KeyStore> = {
  grants: KEY_STORE_GRANTS,
  bind: ({ cloud, caller }) => new KeyStore(cloud, caller.organization.id),
};

/** The member store, with only the grants to read it. */
export const keyOwners: Binding<Pick<MemberStore, 'get' | 'has' | 'listIds'>> = {
  ...memberStore,
  grants: [READ_MEMBER, tableGrant('control', ['Query'], 'MEMBERS#*')],
};

export const lastUsedTimes: Binding<(keys: readonly ApiKey[]) => Promise<(string | null)[]>> = {
  grants: [READ_LAST_USE],
  bind:
    ({ cloud }) =>
    (keys) => {
      const keyIds = keys.map(({ id }) => id);
      return readLastUsedTimes(cloud, keyIds);
    },
};
