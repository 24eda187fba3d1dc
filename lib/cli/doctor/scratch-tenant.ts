import { MemberStore } from '../../../lambdas/access/member-store.ts';
import { createTenant, listTenants, lockDownTenant, mintAdminKey } from '../../../lambdas/access/operator.ts';
import type { Cloud } from '../../../lambdas/aws/settings.ts';
import type { DeploymentConnection } from '../deployment.ts';
import { describeCheckError } from './report.ts';

const NAME = 'Sluicegate doctor';
/** The access log has this in place of `org key` and `org shut`, which nobody ran. */
const COMMAND = 'doctor';
/** No mail reaches this domain, so nobody can sign in as the owner. */
const OWNER = 'doctor@sluicegate.invalid';

/** A tenant cannot be deleted, so every run uses the same one. A real tenant of that name has another first owner. */
async function findScratchTenant(cloud: Cloud): Promise<string | undefined> {
  for (const { id } of (await listTenants(cloud)).filter(({ name }) => name === NAME)) {
    const owner = await new MemberStore(cloud, id).find(({ role }) => role === 'owner');
    if (owner?.email === OWNER) return id;
  }
  return undefined;
}

function unreachable(cause: unknown): never {
  const advice = "Your credentials need the stack's OperatorPolicyArn and AuditorPolicyArn.";
  throw new Error(`The scratch tenant could not be prepared: ${describeCheckError(cause)} ${advice}`, { cause });
}

/** However `work` ends, the tenant is then shut and its keys revoked. That is done in the table, as the API may be broken. */
export async function withScratchTenant<T>(
  { cloud, info: { capabilities, features } }: DeploymentConnection,
  work: (tenant: { id: string; key: string }) => Promise<T>,
): Promise<T> {
  let id = await findScratchTenant(cloud).catch(unreachable);
  try {
    const made = await (id === undefined
      ? createTenant(cloud, { name: NAME, ownerEmail: OWNER, features, capabilities })
      : mintAdminKey(cloud, id, { ownerEmail: OWNER, capabilities }, COMMAND)
    ).catch(unreachable);
    id = made.organization_id;
    return await work({ id, key: made.admin_key });
  } finally {
    if (id !== undefined) {
      await lockDownTenant(cloud, id, COMMAND).catch((cause: unknown) => {
        const message = `The scratch tenant ${id} may still be open: ${describeCheckError(cause)} Another run shuts it.`;
        throw new Error(message, { cause });
      });
    }
  }
}
