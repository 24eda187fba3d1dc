import type { PolicyPointer } from '../access/items.ts';
import { newOrderedId } from '../base/ids.ts';
import type { RuleMatches } from './rule-matches.ts';

/** What an event holds besides, if its resource has a change feed. */
export interface FeedNote {
  /** The row rules that the record met in each state that it has left. */
  readonly before: readonly RuleMatches[];
  /** The record's earlier values of `updated_at`, whose entries in that order can go. */
  readonly outdated: readonly string[];
}

/** The names of the row rules that a record met before and after a write, under one version of the policy. */
export interface RuleChange {
  readonly policy: PolicyPointer | null;
  readonly before: readonly string[];
  readonly after: readonly string[];
}

/** An event that is stored on the record that caused it, until it is published. It holds field names, but no values. */
export interface PendingEvent {
  /** An ordered id, which also tells when the event happened. */
  readonly id: string;
  readonly kind: 'created' | 'updated' | 'deleted';
  readonly changed: readonly string[];
  /** How many migrations the resource had when `changed` was listed. It is left out if there were none. */
  readonly migrations?: number | undefined;
  readonly feed?: FeedNote | undefined;
  /** Set if the tenant had webhooks, and row rules on the resource. */
  readonly rules?: RuleChange | undefined;
}

/** Events pile up only while the queue is stalled. The limit keeps them from outgrowing the record's item. */
const MAX_PENDING_EVENTS = 32;
/** For the same reason, a note keeps only this many times. An entry that stays in the order is merely skipped. */
const MAX_OUTDATED_TIMES = 100;

/** Combines the feed notes of several events of one record. It returns undefined if none of them has a note. */
export function mergeFeedNotes(events: readonly Pick<PendingEvent, 'feed'>[]): FeedNote | undefined {
  const notes = events.flatMap(({ feed }) => feed ?? []);
  if (notes.length === 0) return undefined;
  const states = notes.flatMap(({ before }) => before);
  const distinctStates = new Map(states.map((state) => [[state.policy?.id, ...state.met].join(), state]));
  const outdated = notes.flatMap((note) => note.outdated);
  return { before: [...distinctStates.values()], outdated: outdated.slice(-MAX_OUTDATED_TIMES) };
}

/**
 * Adds an event to a record's list. At the limit, an update is merged into the last event. The merged event gets a new
 * id, because the old one may have just been published.
 */
export function appendPendingEvent(
  events: readonly PendingEvent[],
  kind: PendingEvent['kind'],
  changed: readonly string[] = [],
  migrationCount = 0,
  { feed, rules }: Pick<PendingEvent, 'feed' | 'rules'> = {},
): PendingEvent[] {
  const last = events.at(-1);
  const migrations = migrationCount || undefined;
  if (kind !== 'updated' || !last || last.migrations !== migrations || events.length < MAX_PENDING_EVENTS) {
    return [...events, { id: newOrderedId(), kind, changed, migrations, feed, rules }];
  }
  const allChanged = [...new Set([...last.changed, ...changed])];
  const allNotes = mergeFeedNotes([last, { feed }]);
  const allRules = rules && { ...rules, before: (last.rules ?? rules).before };
  const merged = { id: newOrderedId(), kind, changed: allChanged, migrations, feed: allNotes, rules: allRules };
  return [...events.slice(0, -1), merged];
}

/** Builds the note for the delete of a record that could not be read. No row rule was tested against it. */
export function noteUnknownState(updatedAt: string): FeedNote {
  return { before: [{ policy: null, met: [] }], outdated: [updatedAt] };
}
