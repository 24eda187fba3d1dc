import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { SignJWT } from 'jose';

export interface TokenSigner {
  readonly jwks: object;
  sign(claims: object, seconds: number): Promise<string>;
}

/** The key is new at each start and is never stored, so tokens do not outlive `dev`. */
export function createTokenSigner(): TokenSigner {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const header = { alg: 'ES256', kid: randomUUID() };
  return {
    jwks: { keys: [{ ...publicKey.export({ format: 'jwk' }), ...header, use: 'sig' }] },
    sign: (claims, seconds) =>
      new SignJWT({ ...claims })
        .setProtectedHeader(header)
        .setIssuedAt()
        .setExpirationTime(`${seconds}s`)
        .sign(privateKey),
  };
}
