import { keyStatus } from '../../access/gates.ts';
import type { ApiKey } from '../../access/items.ts';

export interface DormantKey extends Pick<ApiKey, 'name' | 'prefix' | 'owner_id' | 'created_at'> {
  readonly key_id: string;
  readonly last_used_at: string | null;
}

export interface KeyAdvice {
  readonly dormant_keys: readonly DormantKey[];
  /** Of the keys that were used. */
  readonly unused_key_scopes: readonly {
    readonly key_id: string;
    readonly name: string;
    readonly scopes: readonly string[];
  }[];
}

export interface KeyActivity {
  readonly keys: Iterable<ApiKey>;
  /** By key, for each that the log shows past the authorizer. */
  readonly scopesUsed: ReadonlyMap<string, ReadonlySet<string>>;
  readonly since: string;
  readLastUses(keyIds: readonly string[]): Promise<(string | null)[]>;
}

/** A key's last use is kept apart from the log, so a key is not called dormant for want of coverage. */
export async function adviseOnKeys({
  keys,
  scopesUsed,
  since,
  readLastUses: lastUses,
}: KeyActivity): Promise<KeyAdvice> {
  const active = [...keys].filter((key) => keyStatus(key, Date.now()) === 'active');
  const unseen = active.filter(({ id }) => !scopesUsed.has(id));
  const times = await lastUses(unseen.map(({ id }) => id));
  return {
    dormant_keys: unseen.flatMap(({ id: key_id, name, prefix, owner_id, created_at }, at) => {
      const last_used_at = times[at] ?? null;
      return (last_used_at ?? '') < since ? { key_id, name, prefix, owner_id, created_at, last_used_at } : [];
    }),
    unused_key_scopes: active.flatMap(({ id: key_id, name, scopes: held }) => {
      const scopes = held.filter((scope) => scopesUsed.get(key_id)?.has(scope) === false);
      return scopes.length > 0 ? { key_id, name, scopes } : [];
    }),
  };
}
