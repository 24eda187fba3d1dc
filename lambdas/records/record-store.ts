import { isDeepStrictEqual } from 'node:util';
import { WriteInDoubt } from '../aws/dynamodb/conditions.ts';
import { highestForgotten, refuseIfForgotten } from '../aws/dynamodb/forgotten-writes.ts';
import { type ItemKey, type StoredItem, Table } from '../aws/dynamodb/table.ts';
import { type Grant, type TableAction, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { notFound, tooLarge } from '../base/errors.ts';
import { requireMatch } from '../base/etag.ts';
import { sha256, timeOfOrderedId } from '../base/ids.ts';
import { type JsonObject, parseExactJson, stringifyJson } from '../base/json.ts';
import { findChangedPaths } from './changed-paths.ts';
import type { Outbox } from './outbox.ts';
import { appendPendingEvent, type PendingEvent } from './pending-events.ts';
import { RecordIds, recordPosition } from './record-ids.ts';
import type { ServerFields } from './resource.ts';

export type StoredRecord = JsonObject & ServerFields;

interface RecordItem {
  /** JSON text: DynamoDB's own types would change some numbers, and stop at 32 levels. */
  readonly document: string;
  readonly created_at: string;
  readonly updated_at: string;
  /** The latest writes, so that a retry of one is not applied again over a later one. */
  readonly write_ids: readonly string[];
  readonly forgotten?: string | undefined;
  /** Events that have not been passed on yet. */
  readonly marks?: readonly PendingEvent[] | undefined;
}

/** What is left of a deleted record until its marks have been passed on. */
interface DeletedStub {
  readonly document: null;
  readonly created_at: string;
  readonly marks: readonly PendingEvent[];
}

type Item = RecordItem | DeletedStub;

const isLive = (item: StoredItem<Item>): item is StoredItem<RecordItem> => item.value.document !== null;

/** `resumed` says that an earlier try may have had its effect. */
export interface RecordWrite {
  readonly id: string;
  readonly resumed: boolean;
}

export interface UpdateOptions {
  readonly ifMatch?: string | undefined;
  /** Whether the write moves `updated_at` and the ETag even if it leaves the fields as they are. By default it does not. */
  readonly mustCount?: (record: StoredRecord) => boolean;
}

export const MAX_RECORD_BYTES: number = 300 * 1024;
const WRITES_REMEMBERED = 16;
/** An idempotency key's 24 hours, and one more for the last retry to end. */
const RETRY_WINDOW_MS = 25 * 3_600_000;

/** `resource` may be `*`. */
export function recordGrant(resource: string, ...actions: TableAction[]): Grant {
  return tableGrant('records', actions, `${resource}#*`);
}

export function recordEtag({ id, updated_at }: ServerFields): string {
  return `"${sha256(id + updated_at).slice(0, 24)}"`;
}

function toDocument(record: JsonObject): string {
  const { id: _id, created_at: _createdAt, updated_at: _updatedAt, ...fields } = record;
  const document = stringifyJson(fields);
  if (Buffer.byteLength(document) > MAX_RECORD_BYTES) throw tooLarge('The record', MAX_RECORD_BYTES);
  return document;
}

/** One tenant's records of one resource. Every write may be repeated with the same `writeId`, and counts once. */
export class RecordStore {
  readonly #table: Table;
  readonly #partition: string;
  readonly #ids: RecordIds;

  constructor(
    cloud: Cloud,
    tenant: { readonly id: string; readonly secret: string },
    private readonly resource: string,
    /** Records from before this are due for deletion, and already treated as gone. */
    private readonly keptSince = '',
    /** With one, each change leaves an event. */
    private readonly outbox?: Outbox | undefined,
  ) {
    this.#table = new Table(cloud, 'records');
    this.#partition = `${resource}#${tenant.id}`;
    this.#ids = new RecordIds(tenant.secret, resource);
  }

  async find(id: string): Promise<StoredRecord | undefined> {
    const item = await this.#read(id);
    return item && this.#toRecord(item);
  }

  /** Starts behind the record with the id `after`, which need not exist any more. */
  async *newestFirst(after: string | undefined, pageSize: number): AsyncGenerator<StoredRecord> {
    const range = { newestFirst: true, after: after && this.#ids.toPosition(after), pageSize, growing: true };
    for await (const item of this.#table.query<Item>(this.#partition, range)) {
      if (item.value.created_at < this.keptSince) return;
      if (isLive(item)) yield this.#toRecord(item);
    }
  }

  /** The ids of the records that were created before `time`, oldest first, starting behind the id `after`. */
  async *createdBefore(time: string, after: string | undefined, pageSize: number): AsyncGenerator<string> {
    const range = { after: after && this.#ids.toPosition(after), pageSize };
    for await (const item of this.#table.query<Item>(this.#partition, range)) {
      if (item.value.created_at >= time) return;
      if (isLive(item)) yield this.#ids.toId(item.key.sk);
    }
  }

  /** The id that `create` gives. */
  plannedId(writeId: string, line: number): string {
    return this.#ids.toId(recordPosition(writeId, line));
  }

  /** Says which records are about to be written, so that they share their notes in the outbox. */
  async registerWrites(ids: readonly string[]): Promise<void> {
    await this.outbox?.register(ids);
  }

  async create(fields: JsonObject, writeId: string, line = 0): Promise<StoredRecord> {
    const key: ItemKey<RecordItem> = { pk: this.#partition, sk: recordPosition(writeId, line) };
    const id = this.#ids.toId(key.sk);
    const now = timeOfOrderedId(writeId);
    const value = { document: toDocument(fields), created_at: now, updated_at: now, write_ids: [] };
    await this.registerWrites([id]);
    await this.#table.create(key, { ...value, marks: this.outbox && appendPendingEvent([], 'created') });
    this.outbox?.markWritten(id);
    return this.#toRecord({ key, value });
  }

  /** `change` gets the stored record, and is called again if another write comes between. It cannot set server fields. */
  async update(
    id: string,
    change: (record: StoredRecord) => JsonObject,
    { id: writeId, resumed }: RecordWrite,
    { ifMatch, mustCount }: UpdateOptions = {},
  ): Promise<StoredRecord> {
    let inDoubt = resumed;
    const record = await retryOnConflict(async () => {
      const item = await this.#read(id);
      if (!item) throw notFound(this.resource);
      const { document, created_at, updated_at, write_ids, forgotten, marks } = item.value;
      const current = this.#toRecord(item);
      if (write_ids.includes(writeId)) return current;
      if (inDoubt) refuseIfForgotten(forgotten, writeId, 'record');
      requireMatch(ifMatch, recordEtag({ id, created_at, updated_at }));
      const next = toDocument(change(current));
      const before = parseExactJson<JsonObject>(document);
      const after = parseExactJson<JsonObject>(next);
      if (isDeepStrictEqual(before, after) && !mustCount?.(current)) return current;
      const changed = this.outbox ? findChangedPaths(this.outbox.schema, before, after) : [];
      if (changed.length > 0) await this.registerWrites([id]);
      const value = {
        document: next,
        created_at,
        // Always later than before, whatever this machine's clock says, since the ETag rests on it.
        updated_at: new Date(Math.max(Date.now(), Date.parse(updated_at) + 1)).toISOString(),
        write_ids: [writeId, ...write_ids].slice(0, WRITES_REMEMBERED),
        forgotten: highestForgotten(forgotten, write_ids.slice(WRITES_REMEMBERED - 1)),
        marks: changed.length > 0 ? appendPendingEvent(marks ?? [], 'updated', changed) : marks,
      };
      const saved = await this.#table.replaceOnce(item, value).catch((error) => {
        if (!(error instanceof WriteInDoubt)) throw error;
        inDoubt = true;
      });
      return saved ? this.#toRecord(saved) : TRY_AGAIN;
    });
    this.outbox?.markWritten(id);
    return record;
  }

  /** False when there was no such record. */
  async delete(id: string, ifMatch?: string): Promise<boolean> {
    // A try that seemed to fail may be the one that removed it, if its reply was lost.
    let existed = false;
    await retryOnConflict(async () => {
      const item = await this.#read(id);
      if (!item) return true;
      requireMatch(ifMatch, recordEtag({ id, ...item.value }));
      existed = true;
      await this.registerWrites([id]);
      return (
        (await this.#remove(item, this.outbox ? appendPendingEvent(item.value.marks ?? [], 'deleted') : [])) ||
        TRY_AGAIN
      );
    });
    this.outbox?.markWritten(id);
    return existed;
  }

  /** Takes a record's marks off once `publish` has returned, and lets a deleted record go. */
  async publishPendingEvents(id: string, publish: (marks: readonly PendingEvent[]) => Promise<void>): Promise<void> {
    let item = await this.#readAny(id);
    const published = item?.value.marks ?? [];
    if (published.length === 0) return;
    await publish(published);
    await retryOnConflict(async () => {
      if (!item) return true;
      const rest = (item.value.marks ?? []).filter((mark) => !published.some((each) => each.id === mark.id));
      const done = await (isLive(item)
        ? this.#table.replace<Item>(item, { ...item.value, marks: rest.length > 0 ? rest : undefined })
        : this.#remove(item, rest));
      if (!done) item = await this.#readAny(id);
      return done || TRY_AGAIN;
    });
  }

  /** While its create may be retried, a record's place stays taken, or that retry would bring it back. */
  async #remove(item: StoredItem<Item>, marks: readonly PendingEvent[]): Promise<boolean> {
    const { created_at } = item.value;
    if (marks.length > 0) return Boolean(await this.#table.replace<Item>(item, { document: null, created_at, marks }));
    const until = Date.parse(created_at) + RETRY_WINDOW_MS;
    return until > Date.now() ? this.#table.tombstoneIfUnchanged(item, until) : this.#table.deleteIfUnchanged(item);
  }

  async #readAny(id: string): Promise<StoredItem<Item> | undefined> {
    const position = this.#ids.toPosition(id);
    return position ? this.#table.get<Item>({ pk: this.#partition, sk: position }) : undefined;
  }

  async #read(id: string): Promise<StoredItem<RecordItem> | undefined> {
    const item = await this.#readAny(id);
    return item && isLive(item) && item.value.created_at >= this.keptSince ? item : undefined;
  }

  #toRecord({ key, value }: Omit<StoredItem<RecordItem>, 'stamp'>): StoredRecord {
    const { document, created_at, updated_at } = value;
    return { ...parseExactJson<JsonObject>(document), id: this.#ids.toId(key.sk), created_at, updated_at };
  }
}
