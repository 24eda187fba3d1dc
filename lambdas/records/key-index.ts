// Keeps a resource's own key unique within a tenant, and finds a record by it, without transactions.
//
// The index has one claim for each value. A claim is stored under a keyed hash of the value, and names one record. It
// proves nothing by itself: the value is taken only if that record exists and has it. The write to the record stays the
// one conditional write that commits a change. Two rules keep a value from being doubled.
//
// 1. A writer that gives a record a value reads the record, then stores the claim under a new stamp, and then writes
//    the record on condition that it is unchanged. For a create, "unchanged" means that its position is still empty.
// 2. A claim whose record lacks the value belongs to a writer that has died, or is only late. To take such a claim over
//    or erase it, read the claim, then fence the record, and then change the claim on condition that it is unchanged.
//    To fence a record is to give it a new stamp, or to put a placeholder at its position if that is empty.
//
// A late writer that read the record before the fence fails its condition. One that read it after the fence must store
// the claim again, so either it or the taker loses the race for the claim. No clock is involved, and since anybody may
// take over a dead writer's claim at once, a crash leaves no value blocked.
//
// A claim is erased after its record has given the value up. A review, stored beforehand, lets the retention job finish
// the erasure if the writer dies in between.
import { type ItemKey, type StoredItem, Table } from '../aws/dynamodb/table.ts';
import { reportFault } from '../aws/logger.ts';
import type { Cloud } from '../aws/settings.ts';
import { mapConcurrently, retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { ApiError } from '../base/errors.ts';
import { newOrderedId, timeOfOrderedId } from '../base/ids.ts';
import type { JsonObject } from '../base/json.ts';
import { keyedDigest } from '../base/sealing.ts';
import { KeyCoverage } from './key-coverage.ts';
import { MAX_WRITER_RUNTIME_MS } from './outbox.ts';
import type { OwnKey } from './own-key.ts';
import { RecordIds } from './record-ids.ts';
import type { ServerFields } from './resource.ts';
import { UpgradeError } from './upgrade.ts';

type KeyedRecord = JsonObject & ServerFields;

interface Claim {
  /** The sort key of the record that has the value, or is about to get it. */
  readonly position: string;
}

/** Asks for a record's claims on these hashes to be erased, unless the record has their values. */
interface Review extends Claim {
  readonly hashes: readonly string[];
}

/** Stands at the position of a record whose create was fenced off. Other readers take it for a deleted record. */
interface Placeholder {
  readonly document: null;
  readonly created_at: string;
  readonly placeholder: true;
}

/** What the index needs to know about the records, whose items are of the type `Item`. */
interface IndexedRecords<Item> {
  readonly resource: string;
  readonly key: OwnKey;
  /** Returns an item's record, even if it has expired, or undefined if it has been deleted. */
  toRecord(item: StoredItem<Item>): KeyedRecord | undefined;
  isExpired(record: KeyedRecord): boolean;
  /** Deletes an expired record ahead of the retention job. */
  deleteExpired(id: string): Promise<void>;
}

/** How often a writer looks again at an unfinished claim before it takes it over. Most writers are only late. */
const PATIENCE_ROUNDS = 6;
/** A placeholder only has to outlast the calls that were in flight when it was stored. */
const PLACEHOLDER_LIFETIME_MS = 24 * 3_600_000;
const CONCURRENCY = 16;

function isPlaceholder(item: StoredItem<object>): item is StoredItem<Placeholder> {
  return 'placeholder' in item.value;
}

/** Returns the sort key of a value's claim. The field's name is left out, so that claims outlive a rename. */
export function hashKeyValue(tenantSecret: string, resource: string, value: string): string {
  return keyedDigest(tenantSecret, 'own keys', resource, value).toString('hex');
}

/** The index of one tenant's own keys of one resource. Its methods take values in the spelling of `OwnKey`. */
export class KeyIndex<Item extends object> {
  readonly key: OwnKey;
  readonly #table: Table;
  readonly #ids: RecordIds;
  readonly #recordPartition: string;
  readonly #claimPartition: string;
  readonly #reviewPartition: string;
  readonly #coverage: KeyCoverage;

  constructor(
    cloud: Cloud,
    private readonly tenant: { readonly id: string; readonly secret: string },
    private readonly records: IndexedRecords<Item>,
  ) {
    this.key = records.key;
    this.#table = new Table(cloud, 'records');
    this.#ids = new RecordIds(tenant.secret, records.resource);
    this.#recordPartition = `${records.resource}#${tenant.id}`;
    this.#claimPartition = `${this.#recordPartition}#KEYS`;
    this.#reviewPartition = `${this.#recordPartition}#KEY-REVIEWS`;
    this.#coverage = new KeyCoverage(this.#table, this.#recordPartition, records, () => this.#scanValues());
  }

  /**
   * Finds the records whose key equals one of a filter's texts, in no particular order. It returns undefined if only a
   * scan can answer: older records are not indexed yet, or a text is not a single value.
   */
  async lookUp(texts: readonly string[]): Promise<KeyedRecord[] | undefined> {
    const values = texts.map((text) => this.key.parse(text));
    if (!values.every((value) => value !== undefined) || !(await this.#coverage.isComplete())) return undefined;
    const holders = await mapConcurrently([...new Set(values)], CONCURRENCY, (value) => this.#findClaimant(value));
    return holders.filter((record) => record !== undefined).filter((record) => !this.records.isExpired(record));
  }

  /** Finds the records that have a value, for a writer. Only records that are not indexed yet can share one. */
  async findHolders(value: string): Promise<KeyedRecord[]> {
    const unindexed = await this.#findUnindexedHolders(value);
    const holders = unindexed.length > 0 ? unindexed : [await this.#findClaimant(value)];
    return holders.filter((record) => record !== undefined).filter((record) => !this.records.isExpired(record));
  }

  /** Finds the one record that has a value, for a writer. It throws a 409 if two older records share the value. */
  async findHolder(value: string): Promise<KeyedRecord | undefined> {
    const [holder, second] = await this.findHolders(value);
    if (holder && second) throw this.#duplicateError(holder.id, second.id);
    return holder;
  }

  /** Whether a record has been created at this position, even if it has been deleted since. */
  async wasCreated(position: string): Promise<boolean> {
    const item = await this.#table.getOrTombstone(this.#recordKey(position));
    return item === 'tombstone' || (item !== undefined && !isPlaceholder(item));
  }

  /** Stores a new record, unless an earlier attempt has. It throws a 409 if another record has its key. */
  async create(itemKey: ItemKey<Item>, item: Item): Promise<void> {
    const position = itemKey.sk;
    const value = this.key.read(this.records.toRecord({ key: itemKey, stamp: '', value: item }));
    let placeholder: StoredItem<Placeholder> | undefined;
    await retryOnConflict(async () => {
      if (value !== undefined && !(await this.#claim(value, position))) {
        // An earlier attempt may have made the record, which has given its key up since.
        if (await this.wasCreated(position)) return;
        throw this.key.conflict();
      }
      const created = await (placeholder
        ? this.#table.replace<Item | Placeholder>(placeholder, item)
        : this.#table.create(itemKey, item));
      if (created) return;
      const existing = await this.#table.getOrTombstone(this.#recordKey(position));
      if (existing === 'tombstone' || (existing && !isPlaceholder(existing))) {
        return value === undefined ? undefined : this.#eraseIfUnused(this.#hash(value), position);
      }
      placeholder = existing;
      return TRY_AGAIN;
    });
  }

  /**
   * Runs `commit`, which must replace `item` on condition that it is unchanged, and return something truthy if it did.
   * `fields` are the record's new fields, or undefined for a delete. It throws a 409 if another record has their key.
   */
  async change<Result>(
    item: StoredItem<Item>,
    fields: JsonObject | undefined,
    commit: () => Promise<Result>,
  ): Promise<Result> {
    const position = item.key.sk;
    const oldValue = this.#readOldValue(item);
    const newValue = this.key.read(fields);
    if (oldValue === newValue) return commit();

    const reviewKey: ItemKey<Review> = { pk: this.#reviewPartition, sk: newOrderedId() };
    const hashes = [oldValue, newValue].filter((value) => value !== undefined).map((value) => this.#hash(value));
    await this.#table.put(reviewKey, { position, hashes });
    if (newValue !== undefined && !(await this.#claim(newValue, position))) {
      await this.#table.delete(reviewKey);
      throw this.key.conflict();
    }
    // The old claim is read first, so that the commit itself is the fence that its erasure needs.
    const oldClaim = oldValue === undefined ? undefined : await this.#readClaim(this.#hash(oldValue));
    const result = await commit();
    if (!result) return result;
    try {
      const erased = oldClaim?.value.position !== position || (await this.#table.deleteIfUnchanged(oldClaim));
      if (erased) await this.#table.delete(reviewKey);
    } catch (fault) {
      // The change is committed, and the caller should hear so.
      reportFault('A key waits for the retention job to erase it', fault);
    }
    return result;
  }

  /** Erases the claims that interrupted changes have left behind. It stops early once `hasTime` is false. */
  async finishReviews(hasTime: () => boolean): Promise<void> {
    for await (const { key, value } of this.#table.query<Review>(this.#reviewPartition)) {
      const mayStillRun = Date.parse(timeOfOrderedId(key.sk)) + MAX_WRITER_RUNTIME_MS > Date.now();
      if (mayStillRun || !hasTime()) return;
      for (const hash of value.hashes) await this.#eraseIfUnused(hash, value.position);
      await this.#table.delete(key);
    }
  }

  /**
   * Indexes a record that was stored before the key was declared. It may be repeated, and may run while the API
   * serves. It throws a 409 that names both records if another one has the same key.
   */
  async addExisting(id: string): Promise<void> {
    const position = this.#ids.toPosition(id);
    const record = position === undefined ? undefined : await this.#readRecord(position);
    const value = this.key.read(record);
    if (position === undefined || record === undefined || value === undefined) return;
    const rival = await this.#storeClaim(value, position);
    // The record may have changed since it was read.
    await this.#eraseIfUnused(this.#hash(value), position);
    if (rival && this.key.read(await this.#readRecord(position)) === value) throw this.#duplicateError(id, rival.id);
  }

  /** Records that `addExisting` has succeeded for every record. From then on the index alone answers. */
  markComplete(): Promise<void> {
    return this.#coverage.markComplete();
  }

  /** Records that some record is not in the index, as after writes that were made while the key was not declared. */
  markIncomplete(): Promise<void> {
    return this.#coverage.markIncomplete();
  }

  /** Erases every claim whose record lacks its value, such as those of a field that used to be the key. */
  async eraseUnusedClaims(): Promise<void> {
    for await (const { key, value } of this.#table.query<Claim>(this.#claimPartition)) {
      await this.#eraseIfUnused(key.sk, value.position);
    }
  }

  /** A record whose upgrade fails must still be deletable. If it has a claim, the next migration erases that. */
  #readOldValue(item: StoredItem<Item>): string | undefined {
    try {
      return this.key.read(this.records.toRecord(item));
    } catch (error) {
      if (error instanceof UpgradeError) return undefined;
      throw error;
    }
  }

  /** Claims a value for the record at `position`. It returns false if another record has the value. */
  async #claim(value: string, position: string): Promise<boolean> {
    for (const holder of await this.#findUnindexedHolders(value)) {
      if (holder.id === this.#ids.toId(position)) continue;
      if (!(await this.#deleteIfExpired(holder))) return false;
    }
    return (await this.#storeClaim(value, position)) === undefined;
  }

  /** Stores a claim under a new stamp, or else returns the other record that has the value. */
  #storeClaim(value: string, position: string): Promise<KeyedRecord | undefined> {
    const hash = this.#hash(value);
    let patience = PATIENCE_ROUNDS;
    return retryOnConflict<KeyedRecord | undefined>(async () => {
      if (await this.#table.create(this.#claimKey(hash), { position })) return undefined;
      const claim = await this.#readClaim(hash);
      if (!claim) return TRY_AGAIN;
      if (claim.value.position !== position) {
        const item = await this.#table.get(this.#recordKey(claim.value.position));
        const holder = this.#toHolder(item, hash);
        if (holder) return (await this.#deleteIfExpired(holder)) ? TRY_AGAIN : holder;
        if (patience-- > 0 || !(await this.#fence(claim.value.position, item))) return TRY_AGAIN;
      }
      return (await this.#table.replace(claim, { position })) ? undefined : TRY_AGAIN;
    });
  }

  /** An expired record is only hidden. If it stayed while its key was reused, lifting the rule would double the key. */
  async #deleteIfExpired(record: KeyedRecord): Promise<boolean> {
    if (!this.records.isExpired(record)) return false;
    await this.records.deleteExpired(record.id);
    return true;
  }

  /** Erases the claim on `hash` if it names the record at `position`, and that record lacks the value. */
  #eraseIfUnused(hash: string, position: string): Promise<void> {
    return retryOnConflict<void>(async () => {
      const claim = await this.#readClaim(hash);
      if (claim?.value.position !== position) return undefined;
      const item = await this.#table.get(this.#recordKey(position));
      if (this.#toHolder(item, hash)) return undefined;
      const erased = (await this.#fence(position, item)) && (await this.#table.deleteIfUnchanged(claim));
      return erased ? undefined : TRY_AGAIN;
    });
  }

  /** Makes every write fail that is under way to a record. It returns false if the record is no longer as in `item`. */
  async #fence(position: string, item: StoredItem<Item | Placeholder> | undefined): Promise<boolean> {
    const expires = Date.now() + PLACEHOLDER_LIFETIME_MS;
    if (item) return Boolean(await this.#table.replace(item, item.value, isPlaceholder(item) ? expires : undefined));
    const itemKey = this.#recordKey(position);
    const placeholder: Placeholder = { document: null, created_at: timeOfOrderedId(position), placeholder: true };
    if (await this.#table.create(itemKey, placeholder, expires)) return true;
    // No write gets past a tombstone either.
    return (await this.#table.getOrTombstone(itemKey)) === 'tombstone';
  }

  async #findClaimant(value: string): Promise<KeyedRecord | undefined> {
    const claim = await this.#readClaim(this.#hash(value));
    const record = claim && (await this.#readRecord(claim.value.position));
    return this.key.read(record) === value ? record : undefined;
  }

  async #findUnindexedHolders(value: string): Promise<KeyedRecord[]> {
    const positions = await this.#coverage.findUnindexed(value);
    const records = await mapConcurrently(positions, CONCURRENCY, (position) => this.#readRecord(position));
    return records.filter((record) => record !== undefined).filter((record) => this.key.read(record) === value);
  }

  async *#scanValues(): AsyncGenerator<{ position: string; value: string | undefined }> {
    for await (const item of this.#table.query<Item>(this.#recordPartition)) {
      yield { position: item.key.sk, value: this.key.read(this.#toRecord(item)) };
    }
  }

  #duplicateError(id: string, otherId: string): ApiError {
    const { field } = this.key;
    const message = `The records ${id} and ${otherId} have the same ${field}. Change or delete one of them.`;
    return new ApiError('CONFLICT', message, { field, ids: [id, otherId] });
  }

  /** Returns the item's record if its key has this hash. */
  #toHolder(item: StoredItem<Item | Placeholder> | undefined, hash: string): KeyedRecord | undefined {
    const record = this.#toRecord(item);
    const value = this.key.read(record);
    return value !== undefined && this.#hash(value) === hash ? record : undefined;
  }

  #toRecord(item: StoredItem<Item | Placeholder> | undefined): KeyedRecord | undefined {
    // The type guard cannot narrow the other branch of a generic union, so the cast says what is left.
    return !item || isPlaceholder(item) ? undefined : this.records.toRecord(item as StoredItem<Item>);
  }

  async #readRecord(position: string): Promise<KeyedRecord | undefined> {
    return this.#toRecord(await this.#table.get(this.#recordKey(position)));
  }

  #readClaim(hash: string): Promise<StoredItem<Claim> | undefined> {
    return this.#table.get(this.#claimKey(hash));
  }

  #hash(value: string): string {
    return hashKeyValue(this.tenant.secret, this.records.resource, value);
  }

  #claimKey(hash: string): ItemKey<Claim> {
    return { pk: this.#claimPartition, sk: hash };
  }

  #recordKey(position: string): ItemKey<Item | Placeholder> {
    return { pk: this.#recordPartition, sk: position };
  }
}
