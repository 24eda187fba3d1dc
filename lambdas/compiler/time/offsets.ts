import { LRUCache } from 'lru-cache';
import { Temporal } from 'temporal-polyfill';
import type { Moment } from './calendar.ts';

const changesByYear = new LRUCache<string, readonly Moment[]>({ max: 5000 });

export const startOfYear = (zone: string, year: number): Moment =>
  new Temporal.PlainDate(year, 1, 1).toZonedDateTime(zone);

/** The moments of one local year at which the zone's offset changes. Finding them takes about a millisecond. */
export function clockChanges(zone: string, year: number): readonly Moment[] {
  const key = `${zone} ${year}`;
  const cached = changesByYear.get(key);
  if (cached) return cached;
  const changes: Moment[] = [];
  let next = startOfYear(zone, year).subtract({ seconds: 1 }).getTimeZoneTransition('next');
  while (next && next.year <= year) {
    changes.push(next);
    next = next.getTimeZoneTransition('next');
  }
  changesByYear.set(key, changes);
  return changes;
}
