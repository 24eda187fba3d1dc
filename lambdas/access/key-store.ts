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

/** The only moment at which the secret exists outside the caller's hands. */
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

/** One tenant's keys. */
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

  /** Newest first. */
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
    // In this order, a crash leaves a pointer to nothing, and never a working key that no list shows.
    const pointer = { organization_id: this.organizationId, key_id: key.id, owner_id: ownerId };
    await this.#table.put(keyPointerItemKey(sha256(secret)), pointer);
    // Conditional, so that the SDK's retry cannot undo a revocation that came between.
    await this.#table.create(apiKeyItemKey(this.organizationId, key.id), key);
    return { ...key, key: secret };
  }

  async revoke(id: string): Promise<void> {
    await this.#change(id, (key) => ({ ...key, revoked_at: key.revoked_at ?? new Date().toISOString() }));
  }

  /** The successor is made first, so that a failure leaves the old key working. */
  async rotate(old: ApiKey, request: KeyRequest, createdBy: string, graceSeconds: number): Promise<MintedKey> {
    checkRotatable(old);
    const successor = await this.mint(old.owner_id, request, createdBy);
    try {
      await this.#change(old.id, (key) => {
        if (key.rotated_to === successor.id) return key;
        checkRotatable(key);
        const end = new Date(Date.now() + graceSeconds * 1000).toISOString();
        const rotated = { ...key, rotated_to: successor.id };
        if (graceSeconds === 0) return { ...rotated, revoked_at: end };
        return key.expires_at !== null && key.expires_at < end ? rotated : { ...rotated, expires_at: end };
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

  async #change(id: string, change: (key: ApiKey) => ApiKey): Promise<void> {
    await retryOnConflict(async () => {
      const key = await this.#read(id);
      return (await this.#table.replace(key, change(key.value))) ?? TRY_AGAIN;
    });
  }
}
