import { type OrganizationItem, organizationItemKey } from '../access/items.ts';
import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { getOwn } from '../base/json.ts';
import { keyedDigest, seal, unseal } from '../base/sealing.ts';
import type { RetryPolicy } from './retry.ts';

/** What is never shown again. */
export interface DestinationSecrets {
  readonly signing: string;
  /** The secret before the last rotation, which also signs until then. */
  readonly previous: { readonly signing: string; readonly until: number } | null;
  readonly headers: Readonly<Record<string, string>>;
}

export interface DestinationItem {
  readonly id: string;
  readonly name: string;
  readonly url: string;
  readonly events: readonly string[];
  readonly retry: RetryPolicy;
  readonly profile: string | null;
  readonly created_at: string;
  /** `Secrets`, encrypted. */
  readonly sealed: string;
}

/** Whether it exists and is active is held by the tenant's item alone, which every write has read already. */
export interface Destination extends DestinationItem {
  /** Events from this time on get a delivery. Null while an admin has it switched off. */
  readonly subscribed_since: string | null;
  /** When it answered 410. From then on its deliveries are skipped, until an admin switches it on. */
  readonly gone_at: string | null;
}

export function isActive({ subscribed_since, gone_at }: Destination): boolean {
  return subscribed_since !== null && gone_at === null;
}

export const READ_DESTINATIONS: Grant = tableGrant('control', ['BatchGetItem'], 'DESTINATIONS#*');

export const destinationItemKey = (organizationId: string, id: string): ItemKey<DestinationItem> => ({
  pk: `DESTINATIONS#${organizationId}`,
  sk: id,
});

function withSwitchState(tenant: OrganizationItem, item: DestinationItem | undefined): Destination | undefined {
  const subscribed_since = item && getOwn(tenant.destinations, item.id);
  if (!item || subscribed_since === undefined) return undefined;
  return { ...item, subscribed_since, gone_at: getOwn(tenant.gone_destinations, item.id) ?? null };
}

/** Newest first. */
export async function loadDestinations(cloud: Cloud, tenant: OrganizationItem): Promise<Destination[]> {
  const ids = Object.keys(tenant.destinations ?? {}).sort();
  const keys = ids.reverse().map((id) => destinationItemKey(tenant.organization.id, id));
  return (await new Table(cloud, 'control').getMany(keys)).flatMap(
    (item) => withSwitchState(tenant, item?.value) ?? [],
  );
}

/** One grant, because a batch is allowed only by a statement that covers all its keys. */
export const FIND_DESTINATION: readonly Grant[] = [tableGrant('control', ['BatchGetItem'], 'DESTINATIONS#*', 'ORG#*')];

export interface DeliveryTarget {
  readonly tenant: OrganizationItem;
  readonly destination: Destination;
}

export async function findDestination(
  cloud: Cloud,
  organizationId: string,
  id: string,
): Promise<DeliveryTarget | undefined> {
  const keys = [organizationItemKey(organizationId), destinationItemKey(organizationId, id)] as const;
  const [tenant, item] = await new Table(cloud, 'control').getMany(keys);
  const destination = tenant && withSwitchState(tenant.value, item?.value);
  return destination && { tenant: tenant.value, destination };
}

const deriveSealingKey = (tenantSecret: string, id: string): Buffer => keyedDigest(tenantSecret, 'webhook secrets', id);

export function sealSecrets(tenantSecret: string, id: string, secrets: DestinationSecrets): string {
  return seal(deriveSealingKey(tenantSecret, id), JSON.stringify(secrets));
}

export function unsealSecrets(tenantSecret: string, { id, sealed }: DestinationItem): DestinationSecrets {
  const text = unseal(deriveSealingKey(tenantSecret, id), sealed);
  if (text === undefined) throw new Error(`The secrets of destination ${id} are damaged`);
  return JSON.parse(text);
}
