import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose';
import type { Cloud } from '../../aws/settings.ts';
import { loadSignInConfig, type SignInConfig } from './config.ts';
import { discoverIssuer, ISSUER_TIMEOUT_MS } from './discovery.ts';
import { derivePersonId } from './items.ts';

/**
 * Only asymmetric algorithms are accepted. An HMAC key would have to be published by the issuer, so anyone could sign.
 */
const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];
const CLOCK_TOLERANCE_SECONDS = 5;
/**
 * The claims that name the OAuth client: `client_id` in RFC 9068 and Cognito, `azp` in OpenID Connect, `cid` in Okta,
 * and `appid` in Entra ID v1.
 */
const CLIENT_CLAIMS = ['client_id', 'azp', 'cid', 'appid'];

/** Whom a verified token may act as. If its client is bound to a service account, that account takes precedence. */
export interface TokenSubject {
  readonly clientId: string | undefined;
  readonly personId: string | undefined;
}

const keySets = new Map<string, JWTVerifyGetKey>();

/**
 * Finds the issuer's key for a token. A failure to reach the issuer is rethrown as a plain error, so that it is not
 * mistaken for an invalid token.
 */
const issuerKeyResolver =
  (cloud: Cloud): JWTVerifyGetKey =>
  async (header, token) => {
    const { jwks_uri } = (await discoverIssuer(cloud)).metadata;
    const keys = keySets.get(jwks_uri) ?? createRemoteJWKSet(new URL(jwks_uri), { timeoutDuration: ISSUER_TIMEOUT_MS });
    keySets.set(jwks_uri, keys);
    try {
      return await keys(header, token);
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      throw new Error(`Could not read the issuer's keys: ${error}`);
    }
  };

function readTokenSubject(claims: JWTPayload, config: SignInConfig): TokenSubject | undefined {
  const audiences = Array.isArray(claims.aud) ? claims.aud : [claims.aud].filter((audience) => audience != null);
  const isIdToken = audiences.includes(config.client_id) && ('nonce' in claims || 'at_hash' in claims);
  if (isIdToken || (claims.token_use ?? 'access') !== 'access') return undefined;
  // Cognito's access tokens have no audience. A token that has only other audiences was meant for another service.
  const hasOurAudience = audiences.includes(config.audience ?? config.url);
  if (!hasOurAudience && (config.audience !== undefined || audiences.length > 0)) return undefined;

  const client = CLIENT_CLAIMS.map((name) => claims[name]).find((value) => typeof value === 'string');
  const isOurClient = client === config.client_id;
  // Cognito sets `username` only for people, and a person must never act as the service account of their client.
  const mayBeService = !isOurClient && !('username' in claims);
  const mayBePerson = isOurClient || hasOurAudience;
  return {
    clientId: mayBeService ? client : undefined,
    personId: mayBePerson && typeof claims.sub === 'string' ? derivePersonId(config.issuer, claims.sub) : undefined,
  };
}

/** Returns the token's subject, or undefined unless it is an unexpired access token from our issuer for this API. */
export async function verifyAccessToken(cloud: Cloud, token: string): Promise<TokenSubject | undefined> {
  const config = await loadSignInConfig(cloud);
  try {
    const { payload } = await jwtVerify(token, issuerKeyResolver(cloud), {
      issuer: config.issuer,
      algorithms: ALGORITHMS,
      requiredClaims: ['exp'],
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    });
    return readTokenSubject(payload, config);
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}
