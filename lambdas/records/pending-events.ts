import { newOrderedId } from '../base/ids.ts';

/** An event, kept on the record that caused it until it has been passed on. It holds names and no values. */
export interface PendingEvent {
  /** An ordered id, so it tells the time too. */
  readonly id: string;
  readonly kind: 'created' | 'updated' | 'deleted';
  readonly changed: readonly string[];
}

/** Marks pile up only while the queue stands still, and must not outgrow their item. */
const MAX_PENDING_EVENTS = 32;

/** Past the limit, an update joins the one before it. The joined mark has a new id, as the old may just have gone out. */
export function appendPendingEvent(
  marks: readonly PendingEvent[],
  kind: PendingEvent['kind'],
  changed: readonly string[] = [],
): PendingEvent[] {
  const last = marks.at(-1);
  if (kind !== 'updated' || !last || marks.length < MAX_PENDING_EVENTS)
    return [...marks, { id: newOrderedId(), kind, changed }];
  return [...marks.slice(0, -1), { id: newOrderedId(), kind, changed: [...new Set([...last.changed, ...changed])] }];
}
