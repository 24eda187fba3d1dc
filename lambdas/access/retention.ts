import { DAY_MS } from '../base/calendar.ts';
import { getOwn } from '../base/json.ts';
import type { Policy } from './policy.ts';

/** Returns the time before which a resource's records have expired, or undefined if they are kept forever. */
export function retentionCutoff({ retention }: Policy, resource: string, now: number): string | undefined {
  const days = getOwn(retention, resource)?.days;
  return days === undefined ? undefined : new Date(now - days * DAY_MS).toISOString();
}
