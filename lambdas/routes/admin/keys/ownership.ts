import type { Caller } from '../../../access/caller.ts';
import type { ApiKey } from '../../../access/items.ts';
import type { KeyStore } from '../../../access/key-store.ts';
import { notFound } from '../../../base/errors.ts';

/** An admin manages every key. A signed-in person without the admin scope manages only their own. */
export function canManageKey(caller: Caller, key: ApiKey): boolean {
  return caller.scopes.includes('admin') || key.owner_id === caller.member.id;
}

/** Throws 404 for a key that the caller may not manage, so the response does not reveal that the key exists. */
export async function getManageableKey(keys: KeyStore, caller: Caller, id: string): Promise<ApiKey> {
  const key = await keys.get(id);
  if (!canManageKey(caller, key)) throw notFound('key');
  return key;
}
