import { errors, type JWTVerifyGetKey, jwtVerify, SignJWT } from 'jose';
import type { Cloud } from '../../aws/settings.ts';
import type { MembershipRef } from './items.ts';
import { findAcceptedKey, loadCurrentKey } from './session-keys.ts';

const ALGORITHM = 'HS256';

/** Ids alone. What they are worth is read on each request. */
export interface SessionClaims extends MembershipRef {
  readonly sid: string;
}

export async function signSession(cloud: Cloud, claims: SessionClaims, expiresAt: string): Promise<string> {
  const { id, key } = await loadCurrentKey(cloud, 'session');
  return new SignJWT({ ...claims })
    .setProtectedHeader({ alg: ALGORITHM, typ: 'JWT', kid: id })
    .setIssuedAt()
    .setExpirationTime(new Date(expiresAt))
    .sign(key);
}

/** Undefined for a token that is forged, unsigned or expired, or whose secret has been rotated away. */
export async function verifySession(cloud: Cloud, token: string): Promise<SessionClaims | undefined> {
  const keyOf: JWTVerifyGetKey = async ({ kid }) => {
    const key = await findAcceptedKey(cloud, 'session', kid);
    if (!key) throw new errors.JWKSNoMatchingKey();
    return key;
  };
  try {
    const options = { algorithms: [ALGORITHM], requiredClaims: ['exp'] };
    return (await jwtVerify<SessionClaims>(token, keyOf, options)).payload;
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}
