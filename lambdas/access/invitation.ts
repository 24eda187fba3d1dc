import { ensureAccount } from '../aws/cognito.ts';
import { reportFault } from '../aws/logger.ts';
import type { Cloud } from '../aws/settings.ts';

/**
 * - `ready`: the address has an account. Whether it had one before is not told, as another tenant may be the reason.
 * - `external`: accounts are made at the deployment's own issuer.
 * - `failed`: the user pool could not be asked, or refused.
 */
export const INVITATION_STATUSES = ['ready', 'external', 'failed'] as const;
export type InvitationStatus = (typeof INVITATION_STATUSES)[number];

/** The membership is stored by now, so a failure is reported and not thrown: the invitation can be sent again. */
export async function invite(cloud: Cloud, email: string): Promise<InvitationStatus> {
  try {
    return (await ensureAccount(cloud, email)) ? 'ready' : 'external';
  } catch (fault) {
    reportFault('Could not make an account for a member', fault);
    return 'failed';
  }
}
