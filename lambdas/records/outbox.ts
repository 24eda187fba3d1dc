// How marked records are found again without a scan. A note names them before they are written, and stays until their
// marks have been passed on. Only a mark makes an event, so a note for a write that never happened makes none.
import { crc32 } from 'node:zlib';
import type { Schema } from '../access/schema.ts';
import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { sendToQueue } from '../aws/sqs.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { newOrderedId } from '../base/ids.ts';

export interface OutboxEntry {
  readonly organization_id: string;
  readonly resource: string;
  readonly record_ids: readonly string[];
}

/** A message of the `changes` queue. */
export interface RelayMessage {
  readonly format: 1;
  readonly note: string;
  /** Whether all the writes that the note names are known to be over. */
  readonly written: boolean;
}

export const RECORDS_PER_OUTBOX_ENTRY = 25;
/** No function that writes records runs for this long. */
export const MAX_WRITER_RUNTIME_MS: number = 5 * 60_000;
export const OUTBOX_SHARDS: readonly string[] = ['OUTBOX#0', 'OUTBOX#1', 'OUTBOX#2', 'OUTBOX#3'];

export const OUTBOX_GRANTS: readonly Grant[] = [
  tableGrant('activity', ['PutItem'], 'OUTBOX#*'),
  { kind: 'send', queue: 'changes' },
];

export const outboxItemKey = (id: string): ItemKey<OutboxEntry> => ({
  pk: `OUTBOX#${crc32(id) % OUTBOX_SHARDS.length}`,
  sk: id,
});

export function requestRelay(cloud: Cloud, note: string, written: boolean): Promise<void> {
  return sendToQueue(cloud, 'changes', { format: 1, note, written } satisfies RelayMessage);
}

/** The notes of one writer. */
export class Outbox {
  readonly #notes = new Map<string, readonly string[]>();
  /** Whether each record that has a note has been written. */
  readonly #written = new Map<string, boolean>();

  constructor(
    private readonly cloud: Cloud,
    private readonly organizationId: string,
    readonly schema: Schema,
  ) {}

  /** Makes sure that each of these records has a note. */
  async register(ids: readonly string[]): Promise<void> {
    const fresh = ids.filter((id) => !this.#written.has(id));
    const groups = Array.from({ length: Math.ceil(fresh.length / RECORDS_PER_OUTBOX_ENTRY) }, (_, index) =>
      fresh.slice(index * RECORDS_PER_OUTBOX_ENTRY, (index + 1) * RECORDS_PER_OUTBOX_ENTRY),
    );
    await mapConcurrently(groups, 16, async (record_ids) => {
      const id = newOrderedId();
      const note = { organization_id: this.organizationId, resource: this.schema.name, record_ids };
      await new Table(this.cloud, 'activity').put(outboxItemKey(id), note);
      this.#notes.set(id, record_ids);
      for (const record of record_ids) this.#written.set(record, false);
    });
  }

  /** Says that this writer is done with a record, and has no call under way that could still change it. */
  markWritten(id: string): void {
    if (this.#written.has(id)) this.#written.set(id, true);
  }

  /** Asks for the events to be passed on now. If this fails or never runs, the sweep asks. */
  async flush(): Promise<void> {
    await mapConcurrently([...this.#notes], 16, ([note, ids]) =>
      requestRelay(
        this.cloud,
        note,
        ids.every((id) => this.#written.get(id)),
      ),
    );
  }
}
