import { Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { type Organization, type OrganizationItem, organizationItemKey } from './items.ts';

/** The partition that has an item for each tenant. */
export const TENANT_DIRECTORY = 'ORGS';

export const LIST_TENANTS: readonly Grant[] = [
  tableGrant('control', ['Query'], TENANT_DIRECTORY),
  tableGrant('control', ['BatchGetItem'], 'ORG#*'),
];

export async function listTenantItems(cloud: Cloud): Promise<OrganizationItem[]> {
  const table = new Table(cloud, 'control');
  const keys = [];
  for await (const { key } of table.query(TENANT_DIRECTORY)) keys.push(organizationItemKey(key.sk));
  const tenants = await table.getMany(keys);
  return tenants.filter((tenant) => tenant !== undefined).map((tenant) => tenant.value);
}

export async function listTenants(cloud: Cloud): Promise<Organization[]> {
  return (await listTenantItems(cloud)).map(({ organization }) => organization);
}
