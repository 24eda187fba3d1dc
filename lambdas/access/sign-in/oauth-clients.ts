// Binds OAuth clients to service accounts. Only the operator may do this, because all tenants share the issuer's
// clients.

import { Table } from '../../aws/dynamodb/table.ts';
import type { Cloud } from '../../aws/settings.ts';
import { isId } from '../../base/ids.ts';
import { memberItemKey } from '../items.ts';
import { type MembershipRef, oauthClientItemKey } from './items.ts';

export async function bindClient(cloud: Cloud, clientId: string, membership: MembershipRef): Promise<void> {
  if (!/^[\x21-\x7e]{1,512}$/.test(clientId)) {
    throw new Error('An OAuth client id is 1 to 512 ASCII characters, without spaces.');
  }
  const { organization_id, member_id } = membership;
  const table = new Table(cloud, 'control');
  const member = isId('mem', member_id) ? await table.get(memberItemKey(organization_id, member_id)) : undefined;
  if (member?.value.kind !== 'service') {
    throw new Error(`${member_id} is not a service account of ${organization_id}. GET /v1/admin/members lists them.`);
  }
  if (await table.create(oauthClientItemKey(clientId), membership)) return;
  const existing = (await table.get(oauthClientItemKey(clientId)))?.value;
  if (existing?.member_id === member_id) return;
  throw new Error(
    `The client ${clientId} is bound to ${existing?.member_id} of ${existing?.organization_id}. Free it with --remove-oauth-client.`,
  );
}

export async function unbindClient(cloud: Cloud, clientId: string, organizationId: string): Promise<void> {
  const table = new Table(cloud, 'control');
  const binding = await table.get(oauthClientItemKey(clientId));
  if (binding?.value.organization_id !== organizationId || !(await table.deleteIfUnchanged(binding))) {
    throw new Error(`The client ${clientId} is not bound to a service account of ${organizationId}.`);
  }
}
