import { keyStatus } from '../../access/gates.ts';
import type { ApiKey } from '../../access/items.ts';

export interface DormantKey extends Pick<ApiKey, 'name' | 'prefix' | 'owner_id' | 'created_at'> {
  readonly key_id: string;
  readonly last_used_at: string | null;
}

export interface KeyAdvice {
  readonly dormant_keys: readonly DormantKey[];
  /** For each key that was used, the scopes that it has and did not need. */
  readonly unused_key_scopes: readonly {
    readonly key_id: string;
    readonly name: string;
    readonly scopes: readonly string[];
  }[];
}

export interface KeyActivity {
  readonly keys: Iterable<ApiKey>;
  /** The scopes that each key used, for every key that the log shows getting past the authorizer. */
  readonly scopesUsed: ReadonlyMap<string, ReadonlySet<string>>;
  readonly since: string;
  readLastUses(keyIds: readonly string[]): Promise<(string | null)[]>;
}

/**
 * Finds dormant keys and unused scopes. A key's last use is stored apart from the log, so a key is not called dormant
 * merely because the scan did not reach its requests.
 */
export async function adviseOnKeys({ keys, scopesUsed, since, readLastUses }: KeyActivity): Promise<KeyAdvice> {
  const active = [...keys].filter((key) => keyStatus(key, Date.now()) === 'active');
  const keysNotInLog = active.filter(({ id }) => !scopesUsed.has(id));
  const lastUseTimes = await readLastUses(keysNotInLog.map(({ id }) => id));
  return {
    dormant_keys: keysNotInLog.flatMap(({ id: key_id, name, prefix, owner_id, created_at }, index) => {
      const last_used_at = lastUseTimes[index] ?? null;
      return (last_used_at ?? '') < since ? { key_id, name, prefix, owner_id, created_at, last_used_at } : [];
    }),
    unused_key_scopes: active.flatMap(({ id: key_id, name, scopes: grantedScopes }) => {
      const scopes = grantedScopes.filter((scope) => scopesUsed.get(key_id)?.has(scope) === false);
      return scopes.length > 0 ? { key_id, name, scopes } : [];
    }),
  };
}
