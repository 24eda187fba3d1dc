import { ensureAccount } from '../aws/cognito.ts';
import { reportFault } from '../aws/logger.ts';
import type { Cloud } from '../aws/settings.ts';

/**
 * The outcomes of an invitation.
 *
 * - `ready`: the address has an account. We do not say whether it had one before, which could reveal another tenant.
 * - `external`: the deployment uses its own issuer, where accounts are managed.
 * - `failed`: the user pool was unreachable, or refused.
 */
export const INVITATION_STATUSES = ['ready', 'external', 'failed'] as const;
export type InvitationStatus = (typeof INVITATION_STATUSES)[number];

/**
 * Creates a sign-in account for a new member. The membership is already stored, so a failure is logged and not thrown:
 * the invitation can be sent again.
 */
export async function invite(cloud: Cloud, email: string): Promise<InvitationStatus> {
  try {
    return (await ensureAccount(cloud, email)) ? 'ready' : 'external';
  } catch (fault) {
    reportFault('Could not make an account for a member', fault);
    return 'failed';
  }
}
