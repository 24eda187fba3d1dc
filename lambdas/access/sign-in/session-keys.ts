import { currentSecret, previousSecret, type SecretVersion } from '../../aws/secrets-manager.ts';
import type { Cloud } from '../../aws/settings.ts';
import { keyedDigest } from '../../base/sealing.ts';
import { kept } from './kept.ts';

const MIN_SECRET_LENGTH = 32;
/** However many cookies name an unknown version, the secret is read no more often than this. */
const RECHECK_MS = 1000;

type Purpose = 'session' | 'sign-in';

const versions = kept(async (cloud) => {
  const [current, previous] = await Promise.all([currentSecret(cloud, 'session'), previousSecret(cloud, 'session')]);
  if (current.value.length < MIN_SECRET_LENGTH) {
    throw new Error(`The session secret must be at least ${MIN_SECRET_LENGTH} characters`);
  }
  return {
    current,
    accepted: previous && previous.value.length >= MIN_SECRET_LENGTH ? [current, previous] : [current],
  };
});

const keyFrom = ({ value }: SecretVersion, purpose: Purpose): Buffer => keyedDigest(value, purpose);

export async function currentKey(cloud: Cloud, purpose: Purpose): Promise<{ id: string; key: Buffer }> {
  const { current } = await versions(cloud);
  return { id: current.id, key: keyFrom(current, purpose) };
}

/** The version before the current one still counts, so that one rotation signs nobody out. */
export async function acceptedKey(cloud: Cloud, purpose: Purpose, id: unknown): Promise<Buffer | undefined> {
  const find = async (maxAgeMs?: number) => (await versions(cloud, maxAgeMs)).accepted.find((each) => each.id === id);
  // Another function may have seen a rotation first.
  const version = (await find()) ?? (await find(RECHECK_MS));
  return version && keyFrom(version, purpose);
}
