import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose';
import type { Cloud } from '../../aws/settings.ts';
import { type SignInConfig, signInConfig } from './config.ts';
import { discover, ISSUER_TIMEOUT_MS } from './discovery.ts';
import { personIdOf } from './items.ts';

/** No HMAC: its key would have to be something that the issuer publishes. */
const ALGORITHMS = ['RS', 'PS', 'ES']
  .flatMap((kind) => [256, 384, 512].map((bits) => kind + bits))
  .concat('EdDSA', 'Ed25519');
const CLOCK_TOLERANCE_SECONDS = 5;
/** The name of the client in RFC 9068 and Cognito, OpenID Connect, Okta, and Entra ID's first version. */
const CLIENT_CLAIMS = ['client_id', 'azp', 'cid', 'appid'];

/** Who a genuine token may stand for. The service account that is bound to its client comes first. */
export interface Bearer {
  readonly clientId: string | undefined;
  readonly personId: string | undefined;
}

const keySets = new Map<string, JWTVerifyGetKey>();

/** When the issuer cannot be asked, the fault must not pass for a bad token. */
const keysOf =
  (cloud: Cloud): JWTVerifyGetKey =>
  async (header, token) => {
    const { jwks_uri } = (await discover(cloud)).metadata;
    const keys = keySets.get(jwks_uri) ?? createRemoteJWKSet(new URL(jwks_uri), { timeoutDuration: ISSUER_TIMEOUT_MS });
    keySets.set(jwks_uri, keys);
    try {
      return await keys(header, token);
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      throw new Error(`Could not read the issuer's keys: ${error}`);
    }
  };

function bearerOf(claims: JWTPayload, config: SignInConfig): Bearer | undefined {
  const audiences = [claims.aud ?? []].flat();
  const isIdToken = audiences.includes(config.client_id) && ('nonce' in claims || 'at_hash' in claims);
  if (isIdToken || (claims.token_use ?? 'access') !== 'access') return undefined;
  // Cognito's access tokens name no audience. One that names only others was meant for another service.
  const namesUs = audiences.includes(config.audience ?? config.url);
  if (!namesUs && (config.audience !== undefined || audiences.length > 0)) return undefined;

  const client = CLIENT_CLAIMS.map((name) => claims[name]).find((value) => typeof value === 'string');
  const isOurClient = client === config.client_id;
  // Cognito sets `username` for a person alone, who must never act as the service account of the client they used.
  const mayBeService = !isOurClient && !('username' in claims);
  const mayBePerson = isOurClient || namesUs;
  return {
    clientId: mayBeService ? client : undefined,
    personId: mayBePerson && typeof claims.sub === 'string' ? personIdOf(config.issuer, claims.sub) : undefined,
  };
}

/** Undefined unless `token` is a live access token that the configured issuer made for this API. */
export async function verifyAccessToken(cloud: Cloud, token: string): Promise<Bearer | undefined> {
  const config = await signInConfig(cloud);
  try {
    const { payload } = await jwtVerify(token, keysOf(cloud), {
      issuer: config.issuer,
      algorithms: ALGORITHMS,
      requiredClaims: ['exp'],
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    });
    return bearerOf(payload, config);
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}
