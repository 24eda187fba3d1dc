import { type Cloud, perCloud } from '../../aws/settings.ts';

const DEFAULT_MAX_AGE_MS = 60_000;

/**
 * Caches the result of `load` for each deployment. A result is reused for a minute, unless a call passes a different
 * `maxAgeMs`. Failures are not cached.
 */
export function cacheLoader<T>(load: (cloud: Cloud) => Promise<T>): (cloud: Cloud, maxAgeMs?: number) => Promise<T> {
  const getCache = perCloud((): { entry?: { loadedAt: number; value: T } } => ({}));
  return async (cloud, maxAgeMs = DEFAULT_MAX_AGE_MS) => {
    const cache = getCache(cloud);
    const now = Date.now();
    if (!cache.entry || now - cache.entry.loadedAt >= maxAgeMs) {
      cache.entry = { loadedAt: now, value: await load(cloud) };
    }
    return cache.entry.value;
  };
}
