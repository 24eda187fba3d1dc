// One sign-in, between leaving for the issuer and coming back. The browser keeps it, so starting one stores nothing.
import { cookiesNamed, setCookie } from '../../access/sign-in/cookies.ts';
import { acceptedKey, currentKey } from '../../access/sign-in/session-keys.ts';
import type { Request } from '../../aws/request.ts';
import type { Cloud } from '../../aws/settings.ts';
import { ApiError } from '../../base/errors.ts';
import { seal, unseal } from '../../base/sealing.ts';

const COOKIE = 'sign_in';
const ATTEMPT_SECONDS = 15 * 60;

export interface Attempt {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
  readonly returnTo: string;
}

export const callbackUrl = (siteUrl: string): string => `${siteUrl}/v1/auth/callback`;

export async function attemptCookie(cloud: Cloud, attempt: Attempt, siteUrl: string): Promise<string> {
  const { id, key } = await currentKey(cloud, 'sign-in');
  const sealed = seal(key, JSON.stringify({ ...attempt, end: Date.now() + ATTEMPT_SECONDS * 1000 }));
  return setCookie(COOKIE, `${sealed}.${id}`, callbackUrl(siteUrl), ATTEMPT_SECONDS);
}

export const noAttemptCookie = (siteUrl: string): string => setCookie(COOKIE, '', callbackUrl(siteUrl), 0);

/** The attempt that this browser began, if it is the one that the request's `state` names. */
export async function attemptOf(cloud: Cloud, request: Request): Promise<Attempt> {
  for (const cookie of cookiesNamed(request, COOKIE)) {
    const [sealed = '', keyId] = cookie.split('.');
    const key = await acceptedKey(cloud, 'sign-in', keyId);
    const text = key && unseal(key, sealed);
    const attempt: (Attempt & { end: number }) | undefined = text ? JSON.parse(text) : undefined;
    if (attempt && attempt.state === request.query.state && attempt.end > Date.now()) return attempt;
  }
  throw new ApiError('INVALID_STATE', 'This sign-in was not begun in this browser, or took too long. Start again.');
}
