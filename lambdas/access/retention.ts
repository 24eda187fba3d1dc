import { DAY_MS } from '../base/calendar.ts';
import { getOwn } from '../base/json.ts';
import type { Policy } from './policy.ts';

/** A record that was created before this time is due. Undefined when the resource's records are kept for good. */
export function retentionCutoff({ retention }: Policy, resource: string, now: number): string | undefined {
  const days = getOwn(retention, resource)?.days;
  return days === undefined ? undefined : new Date(now - days * DAY_MS).toISOString();
}
