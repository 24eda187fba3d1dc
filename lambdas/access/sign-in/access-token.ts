import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose';
import type { Cloud } from '../../aws/settings.ts';
import { loadSignInConfig, type SignInConfig } from './config.ts';
import { discoverIssuer, ISSUER_TIMEOUT_MS } from './discovery.ts';
import { derivePersonId } from './items.ts';

/** No HMAC: its key would have to be something that the issuer publishes. */
const ALGORITHMS = ['RS', 'PS', 'ES']
  .flatMap((kind) => [256, 384, 512].map((bits) => kind + bits))
  .concat('EdDSA', 'Ed25519');
const CLOCK_TOLERANCE_SECONDS = 5;
/** The name of the client in RFC 9068 and Cognito, OpenID Connect, Okta, and Entra ID's first version. */
const CLIENT_CLAIMS = ['client_id', 'azp', 'cid', 'appid'];

/** Who a genuine token may stand for. The service account that is bound to its client comes first. */
export interface TokenSubject {
  readonly clientId: string | undefined;
  readonly personId: string | undefined;
}

const keySets = new Map<string, JWTVerifyGetKey>();

/** When the issuer cannot be asked, the fault must not pass for a bad token. */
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
    personId: mayBePerson && typeof claims.sub === 'string' ? derivePersonId(config.issuer, claims.sub) : undefined,
  };
}

/** Undefined unless `token` is a live access token that the configured issuer made for this API. */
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
