import { organizationItemKey } from '../access/items.ts';
import { Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { ApiError, invalidRequest, notFound } from '../base/errors.ts';
import { isId, newId } from '../base/ids.ts';
import { mapValues } from '../base/json.ts';
import { MASK } from '../base/mask-secrets.ts';
import {
  type Destination,
  type DestinationItem,
  type DestinationSecrets,
  destinationItemKey,
  FIND_DESTINATION,
  findDestination,
  loadDestinations,
  sealSecrets,
  unsealSecrets,
} from './destination.ts';
import { DEFAULT_RETRY, type RetryPolicy } from './retry.ts';
import { newSigningSecret } from './signing.ts';
import { CHANGE_SWITCHES, changeSwitches, removeSwitch, setActive } from './switches.ts';

const MAX_DESTINATIONS = 20;

export const DESTINATION_STORE_GRANTS: readonly Grant[] = [
  ...FIND_DESTINATION,
  CHANGE_SWITCHES,
  tableGrant('control', ['GetItem', 'PutItem', 'DeleteItem'], 'DESTINATIONS#*'),
];

export interface NewDestination extends Pick<DestinationItem, 'name' | 'url' | 'events'> {
  readonly active?: boolean;
  readonly profile?: string | null;
  readonly headers?: DestinationSecrets['headers'];
  readonly retry?: Partial<RetryPolicy>;
}

/** Admins see stored header values masked. If they send the mask back, it is replaced by the stored value. */
function restoreMaskedValues(
  headers: DestinationSecrets['headers'],
  stored: DestinationSecrets['headers'],
): DestinationSecrets['headers'] {
  return mapValues(headers, (value, name) => {
    if (value !== MASK) return value;
    const storedHeader = Object.entries(stored).find(([storedName]) => storedName.toLowerCase() === name.toLowerCase());
    if (!storedHeader) throw invalidRequest(`headers.${name}: There is no stored value for ${MASK} to keep.`);
    return storedHeader[1];
  });
}

/** Stores one tenant's webhook destinations. */
export class DestinationStore {
  readonly #table: Table;

  constructor(
    private readonly cloud: Cloud,
    private readonly tenant: { readonly id: string; readonly secret: string },
  ) {
    this.#table = new Table(cloud, 'control');
  }

  async list(): Promise<Destination[]> {
    const tenant = await this.#table.get(organizationItemKey(this.tenant.id));
    return tenant ? loadDestinations(this.cloud, tenant.value) : [];
  }

  async get(id: string): Promise<Destination> {
    const target = isId('wh', id) ? await findDestination(this.cloud, this.tenant.id, id) : undefined;
    if (!target) throw notFound('destination');
    return target.destination;
  }

  unsealSecrets(destination: DestinationItem): DestinationSecrets {
    return unsealSecrets(this.tenant.secret, destination);
  }

  async create({ active, headers = {}, retry, profile = null, ...settings }: NewDestination): Promise<Destination> {
    const id = newId('wh');
    const created_at = new Date().toISOString();
    const secrets = { signing: newSigningSecret(), previous: null, headers: restoreMaskedValues(headers, {}) };
    const sealed = sealSecrets(this.tenant.secret, id, secrets);
    const item = { ...settings, id, profile, retry: { ...DEFAULT_RETRY, ...retry }, created_at, sealed };
    const subscribed_since = active ? created_at : null;
    await this.#table.create(destinationItemKey(this.tenant.id, id), item);
    try {
      await changeSwitches(this.cloud, this.tenant.id, ({ destinations }) => {
        const withNew = { ...destinations, [id]: subscribed_since };
        if (Object.keys(withNew).length <= MAX_DESTINATIONS) return { destinations: withNew };
        throw new ApiError('CONFLICT', `An organisation may have ${MAX_DESTINATIONS} destinations. Delete one first.`);
      });
    } catch (error) {
      if (error instanceof ApiError) await this.#table.delete(destinationItemKey(this.tenant.id, id));
      throw error;
    }
    return { ...item, subscribed_since, gone_at: null };
  }

  /** Updates a destination. It is switched on last, so that nothing is sent under its old settings. */
  async update(id: string, { active, headers, retry, ...settings }: Partial<NewDestination>): Promise<Destination> {
    await this.#change(id, (item, secrets) => {
      const changesOrigin = settings.url !== undefined && new URL(settings.url).origin !== new URL(item.url).origin;
      const keepsStoredHeaders = headers
        ? Object.values(headers).includes(MASK)
        : Object.keys(secrets.headers).length > 0;
      // Without this check, anyone who may change the URL could have the stored values sent to their own server.
      if (changesOrigin && keepsStoredHeaders) {
        throw invalidRequest('headers: Stored values are not sent to a new host. Give them again, or {}.');
      }
      return [
        { ...item, ...settings, retry: retry ? { ...DEFAULT_RETRY, ...retry } : item.retry },
        headers ? { ...secrets, headers: restoreMaskedValues(headers, secrets.headers) } : secrets,
      ];
    });
    if (active !== undefined) await setActive(this.cloud, this.tenant.id, id, active);
    return this.get(id);
  }

  /** Replaces the signing secret. For `graceSeconds`, requests are signed with the old secret too. */
  async rotate(id: string, graceSeconds: number): Promise<Destination> {
    const signing = newSigningSecret();
    return this.#change(id, (item, secrets) => {
      const previous = graceSeconds > 0 ? { signing: secrets.signing, until: Date.now() + graceSeconds * 1000 } : null;
      return [item, { ...secrets, signing, previous }];
    });
  }

  async delete(id: string): Promise<void> {
    await this.get(id);
    await removeSwitch(this.cloud, this.tenant.id, id);
    await this.#table.delete(destinationItemKey(this.tenant.id, id));
  }

  async #change(
    id: string,
    change: (item: DestinationItem, secrets: DestinationSecrets) => [DestinationItem, DestinationSecrets],
  ): Promise<Destination> {
    const { subscribed_since, gone_at } = await this.get(id);
    return retryOnConflict(async () => {
      const stored = await this.#table.get(destinationItemKey(this.tenant.id, id));
      if (!stored) throw notFound('destination');
      const [item, secrets] = change(stored.value, this.unsealSecrets(stored.value));
      const saved = await this.#table.replaceOnce(stored, {
        ...item,
        sealed: sealSecrets(this.tenant.secret, id, secrets),
      });
      return saved ? { ...saved.value, subscribed_since, gone_at } : TRY_AGAIN;
    });
  }
}
