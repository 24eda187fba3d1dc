import { errors, type JWTVerifyGetKey, jwtVerify, SignJWT } from 'jose';
import type { Cloud } from '../../aws/settings.ts';
import type { MembershipRef } from './items.ts';
import { findAcceptedKey, loadCurrentKey } from './session-keys.ts';

const ALGORITHM = 'HS256';

/** A session cookie holds only ids. The session and the member's rights are read again on each request. */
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

/** Returns the claims, or undefined if the token is forged, unsigned, expired, or signed with a retired secret. */
export async function verifySession(cloud: Cloud, token: string): Promise<SessionClaims | undefined> {
  const resolveKey: JWTVerifyGetKey = async ({ kid }) => {
    const key = await findAcceptedKey(cloud, 'session', kid);
    if (!key) throw new errors.JWKSNoMatchingKey();
    return key;
  };
  try {
    const options = { algorithms: [ALGORITHM], requiredClaims: ['exp'] };
    return (await jwtVerify<SessionClaims>(token, resolveKey, options)).payload;
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}
