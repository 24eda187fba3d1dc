import type { Caller } from '../../../access/caller.ts';
import type { ApiKey } from '../../../access/items.ts';
import type { KeyStore } from '../../../access/key-store.ts';
import { notFound } from '../../../base/errors.ts';

/** Without the admin scope, a person who has signed in reaches their own keys, and no others exist for them. */
export function canManageKey(caller: Caller, key: ApiKey): boolean {
  return caller.scopes.includes('admin') || key.owner_id === caller.member.id;
}

export async function getManageableKey(keys: KeyStore, caller: Caller, id: string): Promise<ApiKey> {
  const key = await keys.get(id);
  if (!canManageKey(caller, key)) throw notFound('key');
  return key;
}
