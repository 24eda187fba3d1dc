import { type StoredItem, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { ApiError, notFound } from '../base/errors.ts';
import { isId, newId, sha256 } from '../base/ids.ts';
import { fillPage, mapPage, type Page, type PageRequest } from '../base/page.ts';
import { keyStatus } from './gates.ts';
import { type ApiKey, apiKeyItemKey, apiKeysPartition, keyPointerItemKey } from './items.ts';
import { newKeySecret } from './key-secret.ts';
import type { KeyRequest } from './minting.ts';

/** A new key with its secret. The secret is returned this once, and only its hash is stored. */
export interface MintedKey extends ApiKey {
  readonly key: string;
}

export const KEY_STORE_GRANTS: readonly Grant[] = [
  tableGrant('control', ['GetItem', 'Query', 'PutItem', 'DeleteItem'], 'KEYS#*'),
  tableGrant('control', ['PutItem'], 'HASH#*'),
];

function checkRotatable(key: ApiKey): void {
  const status = keyStatus(key, Date.now());
  if (status !== 'active') throw new ApiError('CONFLICT', `This key is ${status}, so it cannot be rotated.`);
  if (key.rotated_to) throw new ApiError('CONFLICT', `This key was already rotated, to ${key.rotated_to}.`);
}

/** Stores one tenant's API keys. */
export class KeyStore {
  readonly #table: Table;

  constructor(
    cloud: Cloud,
    private readonly organizationId: string,
  ) {
    this.#table = new Table(cloud, 'control');
  }

  async get(id: string): Promise<ApiKey> {
    return (await this.#read(id)).value;
  }

  /** Lists the keys that match, newest first. */
  async list({ limit, after }: PageRequest, matches: (key: ApiKey) => boolean): Promise<Page<ApiKey>> {
    const keys = this.#table.query<ApiKey>(apiKeysPartition(this.organizationId), {
      newestFirst: true,
      after,
      pageSize: limit + 1,
    });
    const page = await fillPage(keys, {
      limit,
      getPosition: ({ key }) => key.sk,
      matches: ({ value }) => matches(value),
    });
    return mapPage(page, ({ value }) => value);
  }

  async mint(ownerId: string, request: KeyRequest, createdBy: string | null): Promise<MintedKey> {
    const { secret, prefix } = newKeySecret();
    const key: ApiKey = {
      ...request,
      id: newId('key'),
      prefix,
      owner_id: ownerId,
      created_at: new Date().toISOString(),
      created_by: createdBy,
      revoked_at: null,
      rotated_to: null,
    };
    // The pointer is written first, so a crash can leave a dangling pointer, but never a working key that no list
    // shows.
    const pointer = { organization_id: this.organizationId, key_id: key.id, owner_id: ownerId };
    await this.#table.put(keyPointerItemKey(sha256(secret)), pointer);
    // The write is conditional, so that an SDK retry cannot undo a revocation made in the meantime.
    await this.#table.create(apiKeyItemKey(this.organizationId, key.id), key);
    return { ...key, key: secret };
  }

  async revoke(id: string): Promise<void> {
    await this.#update(id, (key) => ({ ...key, revoked_at: key.revoked_at ?? new Date().toISOString() }));
  }

  /**
   * Replaces a key with a new one. The old key keeps working for `graceSeconds`. The successor is minted first, so that
   * a failure leaves the old key working.
   */
  async rotate(oldKey: ApiKey, request: KeyRequest, createdBy: string, graceSeconds: number): Promise<MintedKey> {
    checkRotatable(oldKey);
    const successor = await this.mint(oldKey.owner_id, request, createdBy);
    try {
      await this.#update(oldKey.id, (key) => {
        if (key.rotated_to === successor.id) return key;
        checkRotatable(key);
        const graceEnd = new Date(Date.now() + graceSeconds * 1000).toISOString();
        const rotated = { ...key, rotated_to: successor.id };
        if (graceSeconds === 0) return { ...rotated, revoked_at: graceEnd };
        return key.expires_at !== null && key.expires_at < graceEnd ? rotated : { ...rotated, expires_at: graceEnd };
      });
    } catch (error) {
      if (error instanceof ApiError) await this.#table.delete(apiKeyItemKey(this.organizationId, successor.id));
      throw error;
    }
    return successor;
  }

  async #read(id: string): Promise<StoredItem<ApiKey>> {
    const key = isId('key', id) ? await this.#table.get(apiKeyItemKey(this.organizationId, id)) : undefined;
    if (!key) throw notFound('key');
    return key;
  }

  async #update(id: string, change: (key: ApiKey) => ApiKey): Promise<void> {
    await retryOnConflict(async () => {
      const key = await this.#read(id);
      return (await this.#table.replace(key, change(key.value))) ?? TRY_AGAIN;
    });
  }
}
