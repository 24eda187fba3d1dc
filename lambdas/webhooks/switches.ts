// Switches destinations on and off. The state is in the tenant's item, which every write to a record has already read.
import { type OrganizationItem, organizationItemKey } from '../access/items.ts';
import { Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { notFound } from '../base/errors.ts';
import { getOwn, pickBy } from '../base/json.ts';

type Switches = Required<Pick<OrganizationItem, 'destinations' | 'gone_destinations'>>;

export const CHANGE_SWITCHES: Grant = tableGrant('control', ['GetItem', 'PutItem'], 'ORG#*');

export function changeSwitches(
  cloud: Cloud,
  organizationId: string,
  change: (current: Switches) => Partial<Switches>,
): Promise<void> {
  const table = new Table(cloud, 'control');
  return retryOnConflict(async () => {
    const tenant = await table.get(organizationItemKey(organizationId));
    if (!tenant) throw notFound('organisation');
    const { destinations = {}, gone_destinations = {} } = tenant.value;
    const changed = { ...tenant.value, ...change({ destinations, gone_destinations }) };
    return (await table.replaceOnce(tenant, changed)) ? undefined : TRY_AGAIN;
  });
}

/** Applies an admin's choice, and clears any earlier 410 either way. A deleted destination stays deleted. */
export function setActive(cloud: Cloud, organizationId: string, id: string, active: boolean): Promise<void> {
  return changeSwitches(cloud, organizationId, ({ destinations, gone_destinations }) => {
    const since = getOwn(destinations, id);
    if (since === undefined) return {};
    return {
      destinations: { ...destinations, [id]: active ? (since ?? new Date().toISOString()) : null },
      gone_destinations: pickBy(gone_destinations, (destinationId) => destinationId !== id),
    };
  });
}

/** Stops sending to a destination that answered 410. It stays subscribed, so what it misses can be resent. */
export function markGone(cloud: Cloud, organizationId: string, id: string): Promise<void> {
  return changeSwitches(cloud, organizationId, ({ destinations, gone_destinations }) => {
    const isActive = getOwn(destinations, id) && !getOwn(gone_destinations, id);
    return isActive ? { gone_destinations: { ...gone_destinations, [id]: new Date().toISOString() } } : {};
  });
}

export function removeSwitch(cloud: Cloud, organizationId: string, id: string): Promise<void> {
  return changeSwitches(cloud, organizationId, ({ destinations, gone_destinations }) => ({
    destinations: pickBy(destinations, (destinationId) => destinationId !== id),
    gone_destinations: pickBy(gone_destinations, (destinationId) => destinationId !== id),
  }));
}
