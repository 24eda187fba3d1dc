import { type OrganizationItem, organizationItemKey } from '../access/items.ts';
import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { getOwn } from '../base/json.ts';
import { keyedDigest, seal, unseal } from '../base/sealing.ts';
import type { RetryPolicy } from './retry.ts';

/** The values of a destination that are stored encrypted, and that cannot be read back through the API. */
export interface DestinationSecrets {
  readonly signing: string;
  /** The signing secret from before the last rotation. Requests are signed with it too, until `until` (epoch ms). */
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
  /** The encrypted `DestinationSecrets`. */
  readonly sealed: string;
}

/**
 * A destination with its on/off state. Only the tenant's item says whether a destination exists and is active, because
 * every write to a record has already read that item.
 */
export interface Destination extends DestinationItem {
  /** Events from this time on get a delivery. It is null while an admin has the destination switched off. */
  readonly subscribed_since: string | null;
  /** When the destination answered 410 Gone. Its deliveries are then skipped until an admin switches it on again. */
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

/** Loads a tenant's destinations, newest first. */
export async function loadDestinations(cloud: Cloud, tenant: OrganizationItem): Promise<Destination[]> {
  const ids = Object.keys(tenant.destinations ?? {}).sort();
  const keys = ids.reverse().map((id) => destinationItemKey(tenant.organization.id, id));
  const items = await new Table(cloud, 'control').getMany(keys);
  return items.map((item) => withSwitchState(tenant, item?.value)).filter((destination) => destination !== undefined);
}

/** This must be a single grant, because IAM allows a batch read only if one statement covers all its keys. */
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
