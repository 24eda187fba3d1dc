import { readCurrentSecret, readPreviousSecret, type SecretVersion } from '../../aws/secrets-manager.ts';
import type { Cloud } from '../../aws/settings.ts';
import { keyedDigest } from '../../base/sealing.ts';
import { cacheLoader } from './cache-loader.ts';

const MIN_SECRET_LENGTH = 32;
/** However many cookies name an unknown version, the secret is read no more often than this. */
const RECHECK_MS = 1000;

type Purpose = 'session' | 'sign-in';

const loadSecretVersions = cacheLoader(async (cloud) => {
  const [current, previous] = await Promise.all([
    readCurrentSecret(cloud, 'session'),
    readPreviousSecret(cloud, 'session'),
  ]);
  if (current.value.length < MIN_SECRET_LENGTH) {
    throw new Error(`The session secret must be at least ${MIN_SECRET_LENGTH} characters`);
  }
  return {
    current,
    accepted: previous && previous.value.length >= MIN_SECRET_LENGTH ? [current, previous] : [current],
  };
});

const deriveKey = ({ value }: SecretVersion, purpose: Purpose): Buffer => keyedDigest(value, purpose);

export async function loadCurrentKey(cloud: Cloud, purpose: Purpose): Promise<{ id: string; key: Buffer }> {
  const { current } = await loadSecretVersions(cloud);
  return { id: current.id, key: deriveKey(current, purpose) };
}

/** The version before the current one still counts, so that one rotation signs nobody out. */
export async function findAcceptedKey(cloud: Cloud, purpose: Purpose, id: unknown): Promise<Buffer | undefined> {
  const find = async (maxAgeMs?: number) =>
    (await loadSecretVersions(cloud, maxAgeMs)).accepted.find((each) => each.id === id);
  // Another function may have seen a rotation first.
  const version = (await find()) ?? (await find(RECHECK_MS));
  return version && deriveKey(version, purpose);
}
