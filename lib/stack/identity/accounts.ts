import { CfnOutput, RemovalPolicy, SecretValue, Stack } from 'aws-cdk-lib';
import {
  AccountRecovery,
  FeaturePlan,
  ManagedLoginVersion,
  Mfa,
  ProviderAttribute,
  UserPool,
  UserPoolIdentityProviderGoogle,
} from 'aws-cdk-lib/aws-cognito';
import { type ISecret, Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import { suppressNagRule } from '../checks.ts';
import type { IdentityOptions } from './options.ts';

/** The identity options that decide whether there is a user pool, and how it is set up. */
export type AccountsOptions = Pick<
  IdentityOptions,
  'oidcIssuer' | 'publicUrl' | 'googleClientId' | 'googleClientSecretName'
>;

export interface AccountsProps {
  /** The start of the user pool's domain. The account's id is appended to it. */
  readonly signInDomain: string;
  readonly identity: AccountsOptions;
}

/**
 * Without `publicUrl` the invitation has no link, because the stage's URL comes from a stack that is deployed later.
 */
function writeInvitation(publicUrl: string | undefined): string {
  const where = publicUrl ? `${publicUrl}/console/` : 'the address that your admin gives you';
  return `You have been added to an organisation on Sluicegate. Sign in at ${where}<br><br>E-mail: {username}<br>Temporary password, good for 7 days: {####}`;
}

function createUserPool(scope: Construct, { signInDomain, identity }: AccountsProps): UserPool {
  const { publicUrl, googleClientId, googleClientSecretName } = identity;
  const pool = new UserPool(scope, 'Pool', {
    featurePlan: FeaturePlan.ESSENTIALS,
    selfSignUpEnabled: false,
    signInAliases: { email: true },
    signInCaseSensitive: false,
    // A changed address counts only once its owner has confirmed it.
    autoVerify: { email: true },
    keepOriginal: { email: true },
    accountRecovery: AccountRecovery.EMAIL_ONLY,
    mfa: Mfa.OPTIONAL,
    mfaSecondFactor: { otp: true, sms: false },
    passwordPolicy: {
      minLength: 12,
      requireDigits: true,
      requireLowercase: true,
      requireUppercase: true,
      requireSymbols: true,
    },
    userInvitation: { emailSubject: 'Your invitation to Sluicegate', emailBody: writeInvitation(publicUrl) },
    removalPolicy: RemovalPolicy.RETAIN,
  });
  suppressNagRule(pool, 'COG2', 'Whether everyone must have a second factor is for the deploying team to choose.');
  suppressNagRule(pool, 'COG8', 'The Plus plan is charged from the first user.');

  const stack = Stack.of(scope);
  const domain = pool.addDomain('Domain', {
    cognitoDomain: { domainPrefix: `${signInDomain}-${stack.account}` },
    managedLoginVersion: ManagedLoginVersion.NEWER_MANAGED_LOGIN,
  });
  new CfnOutput(stack, 'UserPoolId', { value: pool.userPoolId, description: 'Holds the accounts of invited people' });
  new CfnOutput(stack, 'UserPoolUrl', { value: domain.baseUrl(), description: 'Its sign-in page and token endpoint' });
  // Cognito gives client credentials only to a client that has a scope of some resource server.
  const scopes = [{ scopeName: 'api', scopeDescription: 'Call the API as a service account' }];
  pool.addResourceServer('Api', { identifier: 'sluicegate', userPoolResourceServerName: signInDomain, scopes });

  if (googleClientId && googleClientSecretName) {
    new UserPoolIdentityProviderGoogle(scope, 'Google', {
      userPool: pool,
      clientId: googleClientId,
      clientSecretValue: SecretValue.secretsManager(googleClientSecretName),
      scopes: ['openid', 'email'],
      // Unless `emailVerified` is mapped too, every address from Google counts as unverified.
      attributeMapping: {
        email: ProviderAttribute.GOOGLE_EMAIL,
        emailVerified: ProviderAttribute.GOOGLE_EMAIL_VERIFIED,
      },
    });
  }
  return pool;
}

/**
 * The parts of sign-in that must survive when the API stack is replaced: the user pool and the session secret. Members
 * are bound to their issuer, and the pool's id is part of its issuer URL.
 */
export class Accounts extends Construct {
  /** The Cognito user pool. There is none when the deployment uses another issuer. */
  readonly pool: UserPool | undefined;
  readonly sessionSecret: ISecret;

  constructor(scope: Construct, id: string, props: AccountsProps) {
    super(scope, id);
    this.pool = props.identity.oidcIssuer === undefined ? createUserPool(this, props) : undefined;
    this.sessionSecret = new Secret(this, 'SessionSecret', {
      description: 'Sluicegate: signs session cookies',
      generateSecretString: { passwordLength: 64, excludePunctuation: true },
      removalPolicy: RemovalPolicy.RETAIN,
    });
    suppressNagRule(
      this.sessionSecret,
      'SMG4',
      'A cookie also needs its stored session. The operator rotates it with one command.',
    );
    new CfnOutput(Stack.of(this), 'SessionSecretArn', {
      value: this.sessionSecret.secretArn,
      description: 'Put a new value here to rotate the secret of session cookies',
    });
  }
}
