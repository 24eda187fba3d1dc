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
 * Sees to it that an address has an account. Unless it has chosen a password already, Cognito mails it a temporary
 * one. False when the deployment signs people in at an issuer whose accounts are not ours to make.
 */
export async function ensureAccount(cloud: Cloud, email: string): Promise<boolean> {
  const UserPoolId = cloud.setting('userPool');
  if (UserPoolId === NO_USER_POOL) return false;
  const create = (more: Partial<AdminCreateUserCommandInput>) =>
    cognitoClient(cloud).send(
      new AdminCreateUserCommand({ UserPoolId, Username: email, DesiredDeliveryMediums: ['EMAIL'], ...more }),
    );
  try {
    // The password goes to this address alone, so whoever signs in with it has shown that they read its mail.
    const attributes = { email, email_verified: 'true' };
    await create({ UserAttributes: Object.entries(attributes).map(([Name, Value]) => ({ Name, Value })) });
  } catch (error) {
    if (!(error instanceof UsernameExistsException)) throw error;
    await create({ MessageAction: 'RESEND' }).catch((refusal) => {
      if (!(refusal instanceof UnsupportedUserStateException)) throw refusal;
    });
  }
  return true;
}
