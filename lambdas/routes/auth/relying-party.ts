// Sluicegate's side of the OpenID Connect authorization code flow.
import * as oidc from 'openid-client';
import { loadSignInConfig } from '../../access/sign-in/config.ts';
import { discoverIssuer, ISSUER_TIMEOUT_MS } from '../../access/sign-in/discovery.ts';
import { derivePersonId } from '../../access/sign-in/items.ts';
import type { PersonIdentity } from '../../access/sign-in/memberships.ts';
import { reportFault } from '../../aws/logger.ts';
import type { GatewayRequest } from '../../aws/request.ts';
import type { Cloud } from '../../aws/settings.ts';
import { ApiError } from '../../base/errors.ts';
import { callbackUrl, type SignInAttempt } from './attempt.ts';

/** The codes with which openid-client reports an unreachable or broken issuer, as opposed to a refused sign-in. */
const OUTAGE_CODES = ['OAUTH_TIMEOUT', 'OAUTH_ABORT', 'OAUTH_RESPONSE_IS_NOT_CONFORM', 'OAUTH_RESPONSE_IS_NOT_JSON'];

async function createClient(cloud: Cloud): Promise<oidc.Configuration> {
  const { client_id, client_secret } = await loadSignInConfig(cloud);
  const { metadata, overHttp } = await discoverIssuer(cloud);
  const takesPost = metadata.token_endpoint_auth_methods_supported?.includes('client_secret_post');
  const withSecret = takesPost ? oidc.ClientSecretPost : oidc.ClientSecretBasic;
  const client = new oidc.Configuration(
    metadata,
    client_id,
    {},
    client_secret ? withSecret(client_secret) : oidc.None(),
  );
  client.timeout = ISSUER_TIMEOUT_MS / 1000;
  if (overHttp) oidc.allowInsecureRequests(client);
  // Without this, the library trusts an ID token because it came over TLS, and does not check its signature.
  oidc.enableNonRepudiationChecks(client);
  return client;
}

export function createAttempt(returnTo: string): SignInAttempt {
  return { state: oidc.randomState(), nonce: oidc.randomNonce(), verifier: oidc.randomPKCECodeVerifier(), returnTo };
}

export async function buildAuthorizationUrl(
  cloud: Cloud,
  attempt: SignInAttempt,
  forceLogin: boolean,
): Promise<string> {
  return oidc.buildAuthorizationUrl(await createClient(cloud), {
    redirect_uri: callbackUrl((await loadSignInConfig(cloud)).url),
    scope: 'openid email',
    state: attempt.state,
    nonce: attempt.nonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(attempt.verifier),
    code_challenge_method: 'S256',
    ...(forceLogin && { prompt: 'login' }),
  }).href;
}

function isRefusal(error: unknown): boolean {
  if (error instanceof oidc.ClientError) return !OUTAGE_CODES.includes(error.code ?? '');
  const kinds = [oidc.AuthorizationResponseError, oidc.ResponseBodyError, oidc.WWWAuthenticateChallengeError];
  return kinds.some((kind) => error instanceof kind);
}

async function fetchClaims(
  client: oidc.Configuration,
  callbackRequest: URL,
  { state, nonce, verifier }: SignInAttempt,
) {
  const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
  const tokens = await oidc.authorizationCodeGrant(client, callbackRequest, checks);
  const claims = tokens.claims();
  if (!claims) throw new Error('The issuer gave no ID token');
  const isComplete = 'email' in claims && 'email_verified' in claims;
  if (isComplete || !client.serverMetadata().userinfo_endpoint) return claims;
  return oidc.fetchUserInfo(client, tokens.access_token, claims.sub);
}

/** Exchanges the authorization code in the issuer's redirect for the identity of the person who signed in. */
export async function exchangeCodeForIdentity(
  cloud: Cloud,
  request: GatewayRequest,
  attempt: SignInAttempt,
): Promise<PersonIdentity> {
  const { url, issuer } = await loadSignInConfig(cloud);
  const callbackRequest = new URL(callbackUrl(url));
  for (const [name, values] of Object.entries(request.query)) {
    for (const value of [values].flat()) callbackRequest.searchParams.append(name, value);
  }
  const { sub, email, email_verified } = await fetchClaims(await createClient(cloud), callbackRequest, attempt).catch(
    (error) => {
      if (!isRefusal(error)) throw error;
      // A wrong client secret looks just the same to the person, so the real reason is logged for the operator.
      const reason = error.error ?? error.cause?.message;
      reportFault('The answer of the issuer was refused', error, { request_id: request.id, reason });
      throw new ApiError('SIGN_IN_FAILED', 'The issuer did not confirm who you are. Start again.');
    },
  );
  // Cognito sends `email_verified` as text for a federated user.
  const isVerified = email_verified === true || email_verified === 'true';
  // Only ASCII addresses are used, because lower-casing other characters could turn one address into another.
  const isUsable = isVerified && typeof email === 'string' && /^[\x21-\x7e]+$/.test(email);
  return { personId: derivePersonId(issuer, sub), email: isUsable ? email.toLowerCase() : null };
}
