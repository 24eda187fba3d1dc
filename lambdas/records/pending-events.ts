import { newOrderedId } from '../base/ids.ts';

/** An event that is stored on the record that caused it, until it is published. It holds field names, but no values. */
export interface PendingEvent {
  /** An ordered id, which also tells when the event happened. */
  readonly id: string;
  readonly kind: 'created' | 'updated' | 'deleted';
  readonly changed: readonly string[];
  /** How many migrations the resource had when `changed` was listed. It is left out if there were none. */
  readonly migrations?: number | undefined;
}

/** Events pile up only while the queue is stalled. The limit keeps them from outgrowing the record's item. */
const MAX_PENDING_EVENTS = 32;

/**
 * Adds an event to a record's list. At the limit, an update is merged into the last event. The merged event gets a new
 * id, because the old one may have just been published.
 */
export function appendPendingEvent(
  events: readonly PendingEvent[],
  kind: PendingEvent['kind'],
  changed: readonly string[] = [],
  migrationCount = 0,
): PendingEvent[] {
  const last = events.at(-1);
  const migrations = migrationCount || undefined;
  if (kind !== 'updated' || !last || last.migrations !== migrations || events.length < MAX_PENDING_EVENTS) {
    return [...events, { id: newOrderedId(), kind, changed, migrations }];
  }
  const allChanged = [...new Set([...last.changed, ...changed])];
  return [...events.slice(0, -1), { id: newOrderedId(), kind, changed: allChanged, migrations }];
}
