import { MemberStore } from '../../../lambdas/access/member-store.ts';
import { createTenant } from '../../../lambdas/access/operator.ts';
import { ROLES } from '../../../lambdas/access/roles.ts';
import type { Cloud } from '../../../lambdas/aws/settings.ts';
import { demoEmail } from '../issuer/names.ts';

/** Adds a member for each of the issuer's demo users, and a second, empty organisation for the owner to switch to. */
export async function addDemoMembers(
  cloud: Cloud,
  organizationId: string,
  capabilities: readonly string[],
): Promise<void> {
  const members = new MemberStore(cloud, organizationId);
  for (const role of ROLES.filter((candidate) => candidate !== 'owner')) {
    const person = { kind: 'person', email: demoEmail(role), name: null, profile: null, attributes: {} } as const;
    await members.add({ ...person, role }, 'owner');
  }
  await createTenant(cloud, { name: 'Demo Two', ownerEmail: demoEmail('owner'), features: [], capabilities });
}
