import { readCurrentSecret, readPreviousSecret, type SecretVersion } from '../../aws/secrets-manager.ts';
import type { Cloud } from '../../aws/settings.ts';
import { keyedDigest } from '../../base/sealing.ts';
import { cacheLoader } from './cache-loader.ts';

const MIN_SECRET_LENGTH = 32;
/** A cookie with an unknown key id causes the secret to be read again, but no more often than this. */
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

/** Returns the key with this id, if it is the current or the previous one. So a single rotation signs nobody out. */
export async function findAcceptedKey(cloud: Cloud, purpose: Purpose, id: unknown): Promise<Buffer | undefined> {
  const find = async (maxAgeMs?: number) => {
    const { accepted } = await loadSecretVersions(cloud, maxAgeMs);
    return accepted.find((version) => version.id === id);
  };
  // If the id is unknown, the cache may be stale: another function may have seen a rotation first.
  const version = (await find()) ?? (await find(RECHECK_MS));
  return version && deriveKey(version, purpose);
}
