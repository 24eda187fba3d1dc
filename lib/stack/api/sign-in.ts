import { CfnOutput, RemovalPolicy, SecretValue, Stack } from 'aws-cdk-lib';
import { CfnManagedLoginBranding, OAuthScope, UserPool, UserPoolClientIdentityProvider } from 'aws-cdk-lib/aws-cognito';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import type { SignInConfig } from '../../../lambdas/access/sign-in/config.ts';
import { suppressNagRule } from '../checks.ts';
import type { DataStackExports } from '../data/exports.ts';
import type { IdentityOptions } from '../identity/options.ts';

export interface SignInProps extends IdentityOptions {
  readonly stageUrl: string;
  readonly stores: DataStackExports;
}

type Client = Omit<SignInConfig, 'format' | 'url'>;

function poolClient(scope: Construct, callbackUrl: string, { stores, googleClientId }: SignInProps): Client {
  const userPoolId = stores.settings.userPool;
  const { COGNITO, GOOGLE } = UserPoolClientIdentityProvider;
  // With PKCE it needs no secret, and CDK could read one only through a function of its own.
  const client = UserPool.fromUserPoolId(scope, 'Pool', userPoolId).addClient('Client', {
    authFlows: { userSrp: true },
    oAuth: {
      flows: { authorizationCodeGrant: true },
      scopes: [OAuthScope.OPENID, OAuthScope.EMAIL],
      callbackUrls: [callbackUrl],
    },
    supportedIdentityProviders: googleClientId ? [COGNITO, GOOGLE] : [COGNITO],
    preventUserExistenceErrors: true,
  });
  const clientId = client.userPoolClientId;
  // A client that has no style has no sign-in page.
  new CfnManagedLoginBranding(scope, 'Page', { userPoolId, clientId, useCognitoProvidedValues: true });
  const { region, urlSuffix } = Stack.of(scope);
  return { issuer: `https://cognito-idp.${region}.${urlSuffix}/${userPoolId}`, client_id: clientId };
}

function givenClient({
  oidcIssuer,
  oidcClientId,
  oidcClientSecretName,
  oidcAudience,
}: IdentityOptions): Client | undefined {
  if (oidcIssuer === undefined || oidcClientId === undefined) return undefined;
  // A reference, which CloudFormation resolves into the secret below and shows nowhere.
  const client_secret = oidcClientSecretName && SecretValue.secretsManager(oidcClientSecretName).unsafeUnwrap();
  return { issuer: oidcIssuer, client_id: oidcClientId, client_secret, audience: oidcAudience };
}

/**
 * The client names the API's URL, and the API names its functions, so the functions' settings can name neither. They
 * hold just the name of a secret, which is written last, and read the rest from it as they run.
 */
export class SignIn extends Construct {
  constructor(scope: Construct, id: string, props: SignInProps) {
    super(scope, id);
    const stack = Stack.of(this);
    const url = props.publicUrl ?? props.stageUrl;
    const callbackUrl = `${url}/v1/auth/callback`;
    const config: SignInConfig = { format: 1, url, ...(givenClient(props) ?? poolClient(this, callbackUrl, props)) };
    const secret = new Secret(this, 'Config', {
      secretName: props.stores.settings.signInSecret,
      description: 'Sluicegate: the issuer and client that people sign in with',
      secretStringValue: SecretValue.unsafePlainText(stack.toJsonString(config)),
      removalPolicy: RemovalPolicy.DESTROY,
    });
    suppressNagRule(secret, 'SMG4', 'It holds settings, which each deploy writes.');
    new CfnOutput(stack, 'ConsoleUrl', { value: `${url}/console/`, description: 'Where people sign in' });
    new CfnOutput(stack, 'CallbackUrl', {
      value: callbackUrl,
      description: 'The redirect URI that the issuer must allow',
    });
  }
}
