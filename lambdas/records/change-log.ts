// The change log lists which records have changed, in the order in which the relay published their events. Its entries
// are numbered without gaps, and each is written only after the one before it. So a write that commits late gets a later
// number, and can never fall behind a reader.
import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import type { Cloud } from '../aws/settings.ts';
import { DAY_MS } from '../base/calendar.ts';
import { retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import type { RuleMatches } from './rule-matches.ts';

/** Says that a record has changed. It holds no value of the record. */
export interface LoggedChange {
  readonly id: string;
  /** The row rules that the record met in each state that it has left. A new record has left none. */
  readonly before: readonly RuleMatches[];
}

/** The number of an entry, and an index into its changes. */
export type LogPosition = readonly [sequence: number, index: number];

interface ChangeLogEntry {
  readonly sequence: number;
  /** It is absent from the item that marks the log's end. */
  readonly changes?: readonly LoggedChange[];
}

/** A reader asked for an entry that has expired. */
export class EntryExpired extends Error {
  override readonly name = 'EntryExpired';
}

/** A cursor lasts 30 days, and may have been given to a follower that was itself 30 days behind. */
const ENTRY_LIFETIME_MS = 60 * DAY_MS;
/** Sorts after every entry. */
const END_SORT_KEY = 'end';

const toSortKey = (sequence: number): string => String(sequence).padStart(16, '0');

/** The change log of one tenant's records of one resource. */
export class ChangeLog {
  readonly #table: Table;
  readonly #partition: string;

  constructor(cloud: Cloud, organizationId: string, resource: string) {
    this.#table = new Table(cloud, 'records');
    this.#partition = `${resource}#${organizationId}#CHANGES`;
  }

  /** Returns the number of the newest entry, or 0 if there has never been one. */
  async lastSequence(): Promise<number> {
    // The end marker comes first, and may lag behind the entry that follows it.
    const newest = this.#table.query<ChangeLogEntry>(this.#partition, { newestFirst: true, pageSize: 2 });
    let marked = 0;
    for await (const { value } of newest) {
      if (value.changes) return Math.max(marked, value.sequence);
      marked = value.sequence;
    }
    return marked;
  }

  async append(changes: readonly LoggedChange[]): Promise<void> {
    const appended = await retryOnConflict(async () => {
      const sequence = (await this.lastSequence()) + 1;
      const expires = Date.now() + ENTRY_LIFETIME_MS;
      const created = await this.#table.create(this.#key(toSortKey(sequence)), { sequence, changes }, expires);
      return created ? sequence : TRY_AGAIN;
    });
    await this.#markEnd(appended);
  }

  /** Yields the changes from a position on, each with the position after it. */
  async *readChanges(
    [firstSequence, firstIndex]: LogPosition,
    pageSize: number,
  ): AsyncGenerator<{ change: LoggedChange; next: LogPosition }> {
    for await (const { sequence, changes } of this.#readEntries(firstSequence, pageSize)) {
      for (const [index, change] of changes.entries()) {
        if (sequence === firstSequence && index < firstIndex) continue;
        yield { change, next: index + 1 < changes.length ? [sequence, index + 1] : [sequence + 1, 0] };
      }
    }
  }

  /** Yields the entries from the number `first` on. It throws `EntryExpired` rather than skip one. */
  async *#readEntries(first: number, pageSize: number): AsyncGenerator<Required<ChangeLogEntry>> {
    let expected = first;
    const options = { after: toSortKey(first - 1), pageSize, growing: true };
    for await (const { value } of this.#table.query<ChangeLogEntry>(this.#partition, options)) {
      const { sequence, changes } = value;
      if (changes && sequence === expected) {
        yield { sequence, changes };
        expected++;
      } else if (sequence >= expected) {
        // A query is not a snapshot, so the missing entry may have been written just after the query passed its place.
        if (!(await this.#table.get(this.#key(toSortKey(expected))))) throw new EntryExpired();
        yield* this.#readEntries(expected, pageSize);
        return;
      }
    }
  }

  /** The end marker never expires, so that the numbers do not start again after every entry has expired. */
  #markEnd(sequence: number): Promise<void> {
    const key = this.#key(END_SORT_KEY);
    return retryOnConflict(async () => {
      const end = await this.#table.get(key);
      if (end && end.value.sequence >= sequence) return;
      const saved = await (end ? this.#table.replace(end, { sequence }) : this.#table.create(key, { sequence }));
      return saved ? undefined : TRY_AGAIN;
    });
  }

  #key(sk: string): ItemKey<ChangeLogEntry> {
    return { pk: this.#partition, sk };
  }
}
