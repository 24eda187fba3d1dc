// An attempt is the state of one sign-in while the person is at the issuer. It is kept in an encrypted cookie, so
// starting a sign-in stores nothing on the server.
import { formatSetCookie, readCookies } from '../../access/sign-in/cookies.ts';
import { findAcceptedKey, loadCurrentKey } from '../../access/sign-in/session-keys.ts';
import type { GatewayRequest } from '../../aws/request.ts';
import type { Cloud } from '../../aws/settings.ts';
import { ApiError } from '../../base/errors.ts';
import { seal, unseal } from '../../base/sealing.ts';

const ATTEMPT_COOKIE = 'sign_in';
const ATTEMPT_SECONDS = 15 * 60;

export interface SignInAttempt {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
  readonly returnTo: string;
}

export const callbackUrl = (siteUrl: string): string => `${siteUrl}/v1/auth/callback`;

export async function createAttemptCookie(cloud: Cloud, attempt: SignInAttempt, siteUrl: string): Promise<string> {
  const { id, key } = await loadCurrentKey(cloud, 'sign-in');
  const sealed = seal(key, JSON.stringify({ ...attempt, end: Date.now() + ATTEMPT_SECONDS * 1000 }));
  return formatSetCookie(ATTEMPT_COOKIE, `${sealed}.${id}`, callbackUrl(siteUrl), ATTEMPT_SECONDS);
}

export const clearAttemptCookie = (siteUrl: string): string =>
  formatSetCookie(ATTEMPT_COOKIE, '', callbackUrl(siteUrl), 0);

/** Reads the attempt that this browser began. It throws if the attempt has expired, or does not match `state`. */
export async function readAttempt(cloud: Cloud, request: GatewayRequest): Promise<SignInAttempt> {
  for (const cookie of readCookies(request, ATTEMPT_COOKIE)) {
    const [sealed = '', keyId] = cookie.split('.');
    const key = await findAcceptedKey(cloud, 'sign-in', keyId);
    const text = key && unseal(key, sealed);
    const attempt: (SignInAttempt & { end: number }) | undefined = text ? JSON.parse(text) : undefined;
    if (attempt && attempt.state === request.query.state && attempt.end > Date.now()) return attempt;
  }
  throw new ApiError('INVALID_STATE', 'This sign-in was not begun in this browser, or took too long. Start again.');
}
