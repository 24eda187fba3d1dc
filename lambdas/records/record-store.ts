import { isDeepStrictEqual } from 'node:util';
import { WriteInDoubt } from '../aws/dynamodb/conditions.ts';
import { highestForgotten, refuseIfForgotten } from '../aws/dynamodb/forgotten-writes.ts';
import { type ItemKey, type StoredItem, Table } from '../aws/dynamodb/table.ts';
import { type Grant, type TableAction, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { mapConcurrently, retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { ApiError, notFound, tooLarge } from '../base/errors.ts';
import { requireMatch } from '../base/etag.ts';
import { sha256, timeOfOrderedId } from '../base/ids.ts';
import { type JsonObject, parseExactJson, stringifyJson } from '../base/json.ts';
import { findChangedPaths } from './changed-paths.ts';
import { KeyIndex } from './key-index.ts';
import type { Outbox } from './outbox.ts';
import { OwnKey } from './own-key.ts';
import { appendPendingEvent, type FeedNote, noteUnknownState, type PendingEvent } from './pending-events.ts';
import { positionsWithin, RecordIds, recordPosition } from './record-ids.ts';
import type { Resource, ServerFields } from './resource.ts';
import { canReadStoredFields, readStoredFields, type StoredFields, toStoredFields } from './stored-fields.ts';
import { ALL_TIME, type TimeRange } from './time-range.ts';
import { UpdateOrder } from './update-order.ts';

export type StoredRecord = JsonObject & ServerFields;

interface RecordItem extends StoredFields {
  readonly created_at: string;
  readonly updated_at: string;
  /** When the record was stored, if an import gave it an earlier `created_at`. */
  readonly imported_at?: string | undefined;
  /** The ids of the latest writes, so that a retried write is not applied again on top of a later one. */
  readonly write_ids: readonly string[];
  /** The highest write id that has dropped off `write_ids`. */
  readonly forgotten?: string | undefined;
  /** The events that have not been published yet. */
  readonly marks?: readonly PendingEvent[] | undefined;
  /** Set if the write of this version also entered it in the order by `updated_at`. */
  readonly ordered?: true | undefined;
}

/** What remains of a deleted record until its pending events have been published. */
interface DeletedStub {
  readonly document: null;
  readonly created_at: string;
  readonly imported_at?: string | undefined;
  readonly marks: readonly PendingEvent[];
}

type Item = RecordItem | DeletedStub;

const isLive = (item: StoredItem<Item>): item is StoredItem<RecordItem> => item.value.document !== null;

/** Identifies a write across its retries. `resumed` is true if an earlier attempt may already have been applied. */
export interface RecordWrite {
  readonly id: string;
  readonly resumed: boolean;
}

export interface UpdateOptions {
  readonly ifMatch?: string | undefined;
  /** A record that fails this test is treated as missing. */
  readonly isVisible?: (record: StoredRecord) => boolean;
  /** Whether to change `updated_at` and the ETag even if the fields stay the same. By default they are left alone. */
  readonly mustCount?: (record: StoredRecord) => boolean;
}

export interface TimeOrderQuery {
  readonly range: TimeRange;
  readonly newestFirst: boolean;
  /** The position after which to continue. In order of creation, it is a record's id. */
  readonly after: string | undefined;
  readonly pageSize: number;
}

/** A record with events that have not been published yet. */
export interface UnpublishedRecord {
  readonly id: string;
  readonly events: readonly PendingEvent[];
}

export const MAX_RECORD_BYTES: number = 300 * 1024;
const WRITES_REMEMBERED = 16;
/** An idempotency key lasts 24 hours. One more hour lets the last retry finish. */
const RETRY_WINDOW_MS = 25 * 3_600_000;

/** Grants access to the records of one resource, or of every resource with `*`. */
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

/**
 * Stores one tenant's records of one resource. A write that is repeated with the same write id is applied only once.
 */
export class RecordStore {
  /** The index of the resource's own key, if it has one. */
  readonly keys: KeyIndex<Item> | undefined;
  readonly #table: Table;
  readonly #partition: string;
  readonly #ids: RecordIds;
  readonly #name: string;
  readonly #resource: Resource | undefined;
  /** Only a resource with a change feed keeps this order. */
  readonly updateOrder: UpdateOrder;

  constructor(
    cloud: Cloud,
    tenant: { readonly id: string; readonly secret: string },
    /** A name is enough to publish events. Reading or writing fields needs the resource, for its migrations. */
    resource: Resource | string,
    /** Records created before this time have expired, and are treated as already deleted. */
    private readonly retentionCutoff = '',
    /** If there is an outbox, each change stores a pending event. */
    private readonly outbox?: Outbox | undefined,
    /** Is called before an expired record is deleted because another record wants its key. */
    logExpired?: (id: string) => Promise<void>,
  ) {
    this.#table = new Table(cloud, 'records');
    this.#name = typeof resource === 'string' ? resource : resource.name;
    this.#resource = typeof resource === 'string' ? undefined : resource;
    this.#partition = `${this.#name}#${tenant.id}`;
    this.#ids = new RecordIds(tenant.secret, this.#name);
    this.updateOrder = new UpdateOrder(cloud, tenant.id, this.#name);
    if (this.#resource?.key === undefined) return;
    this.keys = new KeyIndex<Item>(cloud, tenant, {
      resource: this.#name,
      key: new OwnKey(this.#resource, this.#resource.key),
      toRecord: (item) => (isLive(item) ? this.#toRecord(item) : undefined),
      isExpired: (record) => record.created_at < retentionCutoff,
      async deleteExpired(id) {
        await logExpired?.(id);
        await new RecordStore(cloud, tenant, resource, '', outbox).delete(id);
      },
    });
  }

  /** Records created before this time, in epoch ms, have expired. It is undefined if records are kept forever. */
  get retainedFrom(): number | undefined {
    return this.retentionCutoff ? Date.parse(this.retentionCutoff) : undefined;
  }

  /** Returns when a record was created, in epoch ms. Its id tells that, so the record need not exist any more. */
  creationTime(id: string): number {
    return Date.parse(timeOfOrderedId(this.#ids.toPosition(id) ?? '0'));
  }

  /** Returns text that sorts as the records do in order of creation. The record need not exist any more. */
  creationSortKey(id: string): string {
    return this.#ids.toPosition(id) ?? '';
  }

  async find(id: string): Promise<StoredRecord | undefined> {
    const item = await this.#readLive(id);
    return item && this.#toRecord(item);
  }

  /** Reads several records at once, and returns those that exist by their ids. */
  async findMany(ids: readonly string[]): Promise<Map<string, StoredRecord>> {
    const positions = [...new Set(ids)].flatMap((id) => this.#ids.toPosition(id) ?? []);
    const items = await this.#table.getMany(positions.map((sk): ItemKey<Item> => ({ pk: this.#partition, sk })));
    const records = items.flatMap((item) =>
      item && isLive(item) && item.value.created_at >= this.retentionCutoff ? [this.#toRecord(item)] : [],
    );
    return new Map(records.map((record) => [record.id, record]));
  }

  /** Yields records, newest first, continuing after the id `after`. That record need not exist any more. */
  newestFirst(after: string | undefined, pageSize: number): AsyncGenerator<StoredRecord> {
    return this.byCreation({ range: ALL_TIME, newestFirst: true, after, pageSize });
  }

  /** Yields the records created within a range of time, and reads no others. */
  async *byCreation({ range, newestFirst, after, pageSize }: TimeOrderQuery): AsyncGenerator<StoredRecord> {
    const from = this.retentionCutoff ? Math.max(range.from, Date.parse(this.retentionCutoff)) : range.from;
    const between = positionsWithin({ from, to: range.to });
    const options = { newestFirst, between, after: after && this.#ids.toPosition(after), pageSize, growing: true };
    for await (const item of this.#table.query<Item>(this.#partition, options)) {
      if (isLive(item) && item.value.created_at >= this.retentionCutoff) yield this.#toRecord(item);
    }
  }

  /** Yields the records last changed within a range of time, each with its position in that order. */
  byUpdate(query: TimeOrderQuery): AsyncGenerator<{ record: StoredRecord; position: string }> {
    return this.updateOrder.read(this, query);
  }

  /** Whether the last write of every record entered it in the order by `updated_at`. */
  async isWhollyOrdered(): Promise<boolean> {
    for await (const item of this.#table.query<Item>(this.#partition, { pageSize: 10, growing: true })) {
      if (isLive(item) && !item.value.ordered) return false;
    }
    return true;
  }

  /** Yields the expired records that are still stored, oldest first, from the creation time `from` or the id `after`. */
  async *expiredSince(from: number, after: string | undefined, pageSize: number): AsyncGenerator<StoredRecord> {
    if (this.retainedFrom === undefined) return;
    const between = positionsWithin({ from, to: this.retainedFrom - 1 });
    const options = { between, after: after && this.#ids.toPosition(after), pageSize, growing: true };
    for await (const item of this.#table.query<Item>(this.#partition, options)) {
      if (isLive(item)) yield this.#toRecord(item);
    }
  }

  /** Yields the ids of the records created before `time`, oldest first, continuing after the id `after`. */
  async *createdBefore(time: string, after: string | undefined, pageSize: number): AsyncGenerator<string> {
    const range = { after: after && this.#ids.toPosition(after), pageSize };
    for await (const item of this.#table.query<Item>(this.#partition, range)) {
      if (item.value.created_at >= time) return;
      if (isLive(item)) yield this.#ids.toId(item.key.sk);
    }
  }

  /** Returns the id that `create` will give to the record for this write and line. */
  plannedId(writeId: string, line: number, createdAt?: string): string {
    return this.#ids.toId(recordPosition(writeId, line, createdAt));
  }

  /** Announces which records are about to be written, so that they can share outbox entries. */
  async registerWrites(ids: readonly string[]): Promise<void> {
    await this.outbox?.register(ids);
  }

  /** Creates a record. `createdAt` is for imported history, and must be in the form that `toISOString` gives. */
  async create(fields: JsonObject, writeId: string, line = 0, createdAt?: string): Promise<StoredRecord> {
    const key: ItemKey<RecordItem> = { pk: this.#partition, sk: recordPosition(writeId, line, createdAt) };
    const id = this.#ids.toId(key.sk);
    const now = timeOfOrderedId(writeId);
    const value = {
      ...toStoredFields(this.#resource, toDocument(fields)),
      created_at: createdAt ?? now,
      updated_at: now,
      imported_at: createdAt && now,
      write_ids: [],
    };
    const feed = await this.#prepareEvent(id, undefined, now);
    const rules = this.outbox?.rules?.describe(undefined, this.#toRecord({ key, value }));
    const marks = this.outbox && appendPendingEvent([], 'created', [], 0, { feed, rules });
    try {
      await (this.keys ?? this.#table).create(key, { ...value, marks, ordered: feed && true });
    } catch (error) {
      if (error instanceof ApiError && error.code === 'CONFLICT') await this.outbox?.feed?.abandonCreate(id, now);
      throw error;
    }
    this.outbox?.markWritten(id);
    return this.#toRecord({ key, value });
  }

  /**
   * Updates a record. `change` gets the stored record, and is called again if another write gets in between. It cannot
   * set the server's fields.
   */
  async update(
    id: string,
    change: (record: StoredRecord) => JsonObject,
    { id: writeId, resumed }: RecordWrite,
    { ifMatch, isVisible, mustCount }: UpdateOptions = {},
  ): Promise<StoredRecord> {
    let inDoubt = resumed;
    const record = await retryOnConflict(async () => {
      const item = await this.#readLive(id);
      if (!item || isVisible?.(this.#toRecord(item)) === false) throw notFound(this.#name);
      const { created_at, updated_at, write_ids, forgotten, marks } = item.value;
      const current = this.#toRecord(item);
      if (write_ids.includes(writeId)) return current;
      if (inDoubt) refuseIfForgotten(forgotten, writeId, 'record');
      requireMatch(ifMatch, recordEtag({ id, created_at, updated_at }));
      const newDocument = toDocument(change(current));
      const { id: _id, created_at: _createdAt, updated_at: _updatedAt, ...before } = this.#toRecord(item);
      const after = parseExactJson<JsonObject>(newDocument);
      if (isDeepStrictEqual(before, after) && !mustCount?.(current)) return current;
      const changed = this.outbox ? findChangedPaths(this.outbox.schema, before, after) : [];
      // The ETag depends on this time, so it must increase even if this machine's clock is behind.
      const updatedAt = new Date(Math.max(Date.now(), Date.parse(updated_at) + 1)).toISOString();
      // A follower's copy has `updated_at` too, so the feed needs an event even if no path has changed.
      const hasEvent = changed.length > 0 || this.outbox?.feed !== undefined;
      const feed = hasEvent ? await this.#prepareEvent(id, current, updatedAt) : undefined;
      const rules = this.outbox?.rules?.describe(current, { ...after, id, created_at, updated_at: updatedAt });
      const migrations = this.#resource?.migrations.length;
      const value = {
        ...toStoredFields(this.#resource, newDocument),
        created_at,
        updated_at: updatedAt,
        imported_at: item.value.imported_at,
        write_ids: [writeId, ...write_ids].slice(0, WRITES_REMEMBERED),
        forgotten: highestForgotten(forgotten, write_ids.slice(WRITES_REMEMBERED - 1)),
        marks: hasEvent ? appendPendingEvent(marks ?? [], 'updated', changed, migrations, { feed, rules }) : marks,
        ordered: feed && (true as const),
      };
      const saved = await this.#changeKey(item, after, () => this.#table.replaceOnce(item, value)).catch((error) => {
        if (!(error instanceof WriteInDoubt)) throw error;
        inDoubt = true;
      });
      return saved ? this.#toRecord(saved) : TRY_AGAIN;
    });
    this.outbox?.markWritten(id);
    return record;
  }

  /** Deletes a record, and returns whether it existed. */
  async delete(id: string, ifMatch?: string, isVisible?: UpdateOptions['isVisible']): Promise<boolean> {
    // The flag outlives retries, because an attempt whose reply was lost may be the one that removed the record.
    let existed = false;
    await retryOnConflict(async () => {
      const item = await this.#readLive(id);
      if (!item || isVisible?.(this.#toRecord(item)) === false) return true;
      requireMatch(ifMatch, recordEtag({ id, ...item.value }));
      existed = true;
      // A record that cannot be upgraded must still be erasable. The next migration erases the hash of its key.
      const current = canReadStoredFields(this.#resource, item.value, id) ? this.#toRecord(item) : undefined;
      const feedNote = await this.#prepareEvent(id, current, undefined);
      const feed = feedNote && !current ? noteUnknownState(item.value.updated_at) : feedNote;
      const notes = { feed, rules: this.outbox?.rules?.describe(current, undefined) };
      const pendingEvents = this.outbox ? appendPendingEvent(item.value.marks ?? [], 'deleted', [], 0, notes) : [];
      const remove = () => this.#remove(item, pendingEvents);
      const removed = await (current ? this.#changeKey(item, undefined, remove) : remove());
      return removed || TRY_AGAIN;
    });
    this.outbox?.markWritten(id);
    return existed;
  }

  /**
   * Passes the pending events of some records to `publish`, then removes them. A deleted record's stub is removed with
   * its last event.
   */
  async publishPendingEvents(
    ids: readonly string[],
    publish: (records: readonly UnpublishedRecord[]) => Promise<void>,
  ): Promise<void> {
    const items = await mapConcurrently(ids, 8, async (id) => {
      const item = await this.#readItem(id);
      return item?.value.marks?.length ? [{ id, events: item.value.marks, item }] : [];
    });
    const unpublished = items.flat();
    await publish(unpublished);
    await mapConcurrently(unpublished, 8, (record) => this.#removeEvents(record, record.item));
  }

  /** Does what must come before a write that has an event. If the resource has a feed, it returns the event's note. */
  async #prepareEvent(
    id: string,
    current: StoredRecord | undefined,
    updatedAt: string | undefined,
  ): Promise<FeedNote | undefined> {
    const [feed] = await Promise.all([this.outbox?.feed?.prepare(id, current, updatedAt), this.registerWrites([id])]);
    return feed;
  }

  async #removeEvents({ id, events }: UnpublishedRecord, read: StoredItem<Item>): Promise<void> {
    let item: StoredItem<Item> | undefined = read;
    const publishedIds = new Set(events.map((event) => event.id));
    await retryOnConflict(async () => {
      if (!item) return true;
      const remaining = (item.value.marks ?? []).filter((event) => !publishedIds.has(event.id));
      const done = await (isLive(item)
        ? this.#table.replace<Item>(item, { ...item.value, marks: remaining.length > 0 ? remaining : undefined })
        : this.#remove(item, remaining));
      if (!done) item = await this.#readItem(id);
      return done || TRY_AGAIN;
    });
  }

  /** Commits a change to a record, and keeps the index of its key in step. `fields` is undefined for a delete. */
  #changeKey<T>(item: StoredItem<Item>, fields: JsonObject | undefined, commit: () => Promise<T>): Promise<T> {
    return this.keys ? this.keys.change(item, fields, commit) : commit();
  }

  /**
   * Removes an item, or leaves a stub if it has pending events. While the record's create may still be retried, a
   * tombstone keeps its key taken, because the retry would otherwise bring the record back.
   */
  async #remove(item: StoredItem<Item>, pendingEvents: readonly PendingEvent[]): Promise<boolean> {
    const { created_at, imported_at } = item.value;
    if (pendingEvents.length > 0) {
      const stub: DeletedStub = { document: null, created_at, imported_at, marks: pendingEvents };
      return Boolean(await this.#table.replace<Item>(item, stub));
    }
    const retriesEndAt = Date.parse(imported_at ?? created_at) + RETRY_WINDOW_MS;
    return retriesEndAt > Date.now()
      ? this.#table.tombstoneIfUnchanged(item, retriesEndAt)
      : this.#table.deleteIfUnchanged(item);
  }

  async #readItem(id: string): Promise<StoredItem<Item> | undefined> {
    const position = this.#ids.toPosition(id);
    return position ? this.#table.get<Item>({ pk: this.#partition, sk: position }) : undefined;
  }

  async #readLive(id: string): Promise<StoredItem<RecordItem> | undefined> {
    const item = await this.#readItem(id);
    return item && isLive(item) && item.value.created_at >= this.retentionCutoff ? item : undefined;
  }

  #toRecord({ key, value }: Omit<StoredItem<RecordItem>, 'stamp'>): StoredRecord {
    const serverFields = { id: this.#ids.toId(key.sk), created_at: value.created_at, updated_at: value.updated_at };
    return { ...readStoredFields(this.#resource, value, serverFields), ...serverFields };
  }
}
