import { CfnOutput, RemovalPolicy, SecretValue, Stack } from 'aws-cdk-lib';
import { CfnManagedLoginBranding, OAuthScope, UserPool, UserPoolClientIdentityProvider } from 'aws-cdk-lib/aws-cognito';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import type { SignInConfig } from '../../../lambdas/access/sign-in/config.ts';
import { suppressNagRule } from '../checks.ts';
import type { IdentityOptions } from '../identity/options.ts';

export interface SignInProps {
  readonly identity: IdentityOptions;
  readonly stageUrl: string;
  /** The deployment's own Cognito user pool. It is not used when `identity` names another issuer. */
  readonly userPoolId: string;
  /** The name of the secret that the functions read the sign-in settings from. */
  readonly secretName: string;
}

type OidcClient = Omit<SignInConfig, 'format' | 'url'>;

function addUserPoolClient(scope: Construct, callbackUrl: string, { userPoolId, identity }: SignInProps): OidcClient {
  const { COGNITO, GOOGLE } = UserPoolClientIdentityProvider;
  // The client has no secret. PKCE needs none, and CDK could read one only by deploying a function of its own.
  const client = UserPool.fromUserPoolId(scope, 'Pool', userPoolId).addClient('Client', {
    authFlows: { userSrp: true },
    oAuth: {
      flows: { authorizationCodeGrant: true },
      scopes: [OAuthScope.OPENID, OAuthScope.EMAIL],
      callbackUrls: [callbackUrl],
    },
    supportedIdentityProviders: identity.googleClientId ? [COGNITO, GOOGLE] : [COGNITO],
    preventUserExistenceErrors: true,
  });
  const clientId = client.userPoolClientId;
  // Cognito serves no sign-in page for a client that has no branding.
  new CfnManagedLoginBranding(scope, 'Page', { userPoolId, clientId, useCognitoProvidedValues: true });
  const { region, urlSuffix } = Stack.of(scope);
  return { issuer: `https://cognito-idp.${region}.${urlSuffix}/${userPoolId}`, client_id: clientId };
}

/** Returns the client at the team's own issuer, if the options name one. */
function findExternalClient(identity: IdentityOptions): OidcClient | undefined {
  const { oidcIssuer, oidcClientId, oidcClientSecretName, oidcAudience } = identity;
  if (oidcIssuer === undefined || oidcClientId === undefined) return undefined;
  // This is a dynamic reference. CloudFormation resolves it into our own secret, and shows the value nowhere.
  const clientSecret = oidcClientSecretName && SecretValue.secretsManager(oidcClientSecretName).unsafeUnwrap();
  return { issuer: oidcIssuer, client_id: oidcClientId, client_secret: clientSecret, audience: oidcAudience };
}

/**
 * The OpenID Connect client that people sign in with, and a secret that holds its settings.
 *
 * The client refers to the API's URL, and the API refers to its functions. So the functions' environment cannot refer
 * to the client or the URL without making a cycle. It holds only the name of the secret, which is written last, and the
 * functions read the settings from that secret at run time.
 */
export class SignIn extends Construct {
  constructor(scope: Construct, id: string, props: SignInProps) {
    super(scope, id);
    const stack = Stack.of(this);
    const url = props.identity.publicUrl ?? props.stageUrl;
    const callbackUrl = `${url}/v1/auth/callback`;
    const client = findExternalClient(props.identity) ?? addUserPoolClient(this, callbackUrl, props);
    const config: SignInConfig = { format: 1, url, ...client };
    const secret = new Secret(this, 'Config', {
      secretName: props.secretName,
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
