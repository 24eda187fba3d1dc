import {
  AdminCreateUserCommand,
  type AdminCreateUserCommandInput,
  CognitoIdentityProviderClient,
  UnsupportedUserStateException,
  UsernameExistsException,
} from '@aws-sdk/client-cognito-identity-provider';
import { clientConfig } from './client-config.ts';
import { type Cloud, NO_USER_POOL, perCloud } from './settings.ts';

const cognitoClient = perCloud(
  (cloud) => new CognitoIdentityProviderClient(clientConfig(cloud, { attempts: 2, timeoutMs: 2500 })),
);

/**
 * Creates a Cognito account for an email address if it has none. Cognito mails a temporary password unless the person
 * has already chosen one. Returns false if the deployment uses an external issuer and has no user pool.
 */
export async function ensureAccount(cloud: Cloud, email: string): Promise<boolean> {
  const UserPoolId = cloud.setting('userPool');
  if (UserPoolId === NO_USER_POOL) return false;
  const create = (options: Partial<AdminCreateUserCommandInput>) =>
    cognitoClient(cloud).send(
      new AdminCreateUserCommand({ UserPoolId, Username: email, DesiredDeliveryMediums: ['EMAIL'], ...options }),
    );
  try {
    // The address can be marked as verified, because only someone who reads its mail gets the password.
    const attributes = { email, email_verified: 'true' };
    await create({ UserAttributes: Object.entries(attributes).map(([Name, Value]) => ({ Name, Value })) });
  } catch (error) {
    if (!(error instanceof UsernameExistsException)) throw error;
    await create({ MessageAction: 'RESEND' }).catch((refusal) => {
      // Cognito refuses to resend the invitation once the person has chosen a password.
      if (!(refusal instanceof UnsupportedUserStateException)) throw refusal;
    });
  }
  return true;
}
