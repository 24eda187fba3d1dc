import { describe, expect, it } from 'vitest';
import { readContext } from '../../../lib/stack/context.ts';
import { allowedByRole } from './access.ts';
import { functionSpec, newApp, type Synthesized, smallBuild, synthesize } from './synthesize.ts';

const grants = [
  { kind: 'secret', secret: 'session' },
  { kind: 'secret', secret: 'signIn' },
  { kind: 'invite' },
] as const;
const build = () => smallBuild({ functions: [functionSpec('Authorizer', grants), functionSpec('GetThings')] });

const lambdaOf = ({ api }: Synthesized) => api.one('Lambda::Function', 'Functions/Authorizer').Properties;
const accessOf = (stacks: Synthesized) =>
  allowedByRole(stacks.api, lambdaOf(stacks).Role, stacks.data).filter((line) => !line.startsWith('logs:'));
const configOf = ({ api }: Synthesized) => JSON.parse(api.one('SecretsManager::Secret').Properties.SecretString);

describe('by default', () => {
  const stacks = synthesize({ build: build() });
  const { data, api } = stacks;

  it('a pool that admits only those who are invited, and a generated secret, outlive the API', () => {
    expect(data.one('Cognito::UserPool')).toMatchObject({
      DeletionPolicy: 'Retain',
      Properties: {
        AdminCreateUserConfig: { AllowAdminCreateUserOnly: true },
        UserAttributeUpdateSettings: { AttributesRequireVerificationBeforeUpdate: ['email'] },
      },
    });
    expect(data.one('SecretsManager::Secret')).toMatchObject({
      DeletionPolicy: 'Retain',
      Properties: { GenerateSecretString: { PasswordLength: 64 } },
    });
  });

  it("the pool's client has the code flow alone, and returns to the stage", () => {
    expect(api.one('Cognito::UserPoolClient').Properties).toMatchObject({
      AllowedOAuthFlows: ['code'],
      CallbackURLs: [`${api.outputs.Url}/v1/auth/callback`],
      SupportedIdentityProviders: ['COGNITO'],
    });
    expect(configOf(stacks)).toEqual({
      format: 1,
      url: api.outputs.Url,
      issuer: 'https://cognito-idp.eu-west-1.amazonaws.com/<Accounts/Pool>',
      client_id: '<SignIn/Pool/Client>',
    });
  });

  it('a function reaches those settings by name, so it depends on neither the client nor the API', () => {
    const { Name } = api.one('SecretsManager::Secret').Properties;
    expect(lambdaOf(stacks).Environment.Variables).toEqual({
      SLUICEGATE_SESSION_SECRET: '<Accounts/SessionSecret>',
      SLUICEGATE_SIGN_IN_SECRET: Name,
      SLUICEGATE_USER_POOL: '<Accounts/Pool>',
    });
    expect(accessOf(stacks)).toEqual([
      'cognito-idp:AdminCreateUser arn:aws:cognito-idp:eu-west-1:111122223333:userpool/<Accounts/Pool>',
      'secretsmanager:GetSecretValue <Accounts/SessionSecret>',
      `secretsmanager:GetSecretValue arn:aws:secretsmanager:eu-west-1:111122223333:secret:${Name}-??????`,
    ]);
  });
});

it('Google joins the pool with its verified flag, and a custom domain is where people are sent', () => {
  const options = { publicUrl: 'https://api.example.com/data', googleClientId: 'g', googleClientSecretName: 'google' };
  const { data, api } = synthesize(options);
  expect(data.one('Cognito::UserPoolIdentityProvider').Properties).toMatchObject({
    AttributeMapping: { email: 'email', email_verified: 'email_verified' },
    ProviderDetails: { client_secret: '{{resolve:secretsmanager:google:SecretString:::}}' },
  });
  expect(api.one('Cognito::UserPoolClient').Properties).toMatchObject({
    CallbackURLs: ['https://api.example.com/data/v1/auth/callback'],
    SupportedIdentityProviders: ['COGNITO', 'Google'],
  });
  const { InviteMessageTemplate } = data.one('Cognito::UserPool').Properties.AdminCreateUserConfig;
  expect(InviteMessageTemplate.EmailMessage).toContain('https://api.example.com/data/console/');
});

it('with another issuer there is no pool, and its client secret stays out of the template', () => {
  const issuer = {
    oidcIssuer: 'https://id.example.com/',
    oidcClientId: 'c',
    oidcClientSecretName: 'oidc',
    oidcAudience: 'api',
  };
  const stacks = synthesize({ ...issuer, build: build() });
  expect([...stacks.data.resources, ...stacks.api.resources].filter(({ Type }) => /Cognito/.test(Type))).toEqual([]);
  expect(accessOf(stacks).join()).not.toContain('cognito');
  expect(configOf(stacks)).toMatchObject({
    issuer: 'https://id.example.com/',
    client_id: 'c',
    client_secret: '{{resolve:secretsmanager:oidc:SecretString:::}}',
    audience: 'api',
  });
});

it.each([
  [{ oidcIssuer: 'http://id.example.com', oidcClientId: 'c' }, 'oidcIssuer: must be an https URL'],
  [{ publicUrl: 'api.example.com' }, 'publicUrl: must be an https URL'],
  [{ oidcIssuer: 'https://id.example.com' }, 'oidcIssuer needs oidcClientId'],
  [{ googleClientId: 'g' }, 'googleClientId needs googleClientSecretName'],
])('%o is refused', (context, message) => {
  expect(() => synthesize(readContext(newApp(context)))).toThrow(message);
});
