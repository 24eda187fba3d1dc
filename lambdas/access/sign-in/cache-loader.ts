import { type Cloud, perCloud } from '../../aws/settings.ts';

const DEFAULT_MAX_AGE_MS = 60_000;

/** Keeps what `load` gives, for a minute unless a call asks for something younger. A failure is not kept. */
export function cacheLoader<T>(load: (cloud: Cloud) => Promise<T>): (cloud: Cloud, maxAgeMs?: number) => Promise<T> {
  const slotOf = perCloud((): { last?: { at: number; value: T } } => ({}));
  return async (cloud, maxAgeMs = DEFAULT_MAX_AGE_MS) => {
    const slot = slotOf(cloud);
    const at = Date.now();
    if (!slot.last || at - slot.last.at >= maxAgeMs) slot.last = { at, value: await load(cloud) };
    return slot.last.value;
  };
}
