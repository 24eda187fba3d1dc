// What `sluicegate migrate` does to one tenant's records of one resource. Each step is a conditional write that can be
// repeated, so the API goes on serving, and a run that dies loses nothing.
import { randomUUID } from 'node:crypto';
import { writeLogRow } from '../audit/log-writer.ts';
import { createBlankRow } from '../audit/row.ts';
import { type ItemKey, type StoredItem, Table } from '../aws/dynamodb/table.ts';
import type { Grant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { inBatches, mapConcurrently, retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { ApiError } from '../base/errors.ts';
import { type JsonObject, stringifyJson } from '../base/json.ts';
import { RecordIds } from './record-ids.ts';
import { MAX_RECORD_BYTES, RecordStore, recordGrant } from './record-store.ts';
import type { Resource } from './resource.ts';
import { type StoredFields, toStoredFields, upgradeStoredFields } from './stored-fields.ts';
import { UpgradeError } from './upgrade.ts';

export const MIGRATE_GRANTS: readonly Grant[] = [recordGrant('*', 'Query', 'GetItem', 'PutItem', 'DeleteItem')];

const BATCH_SIZE = 200;
const CONCURRENCY = 16;

export interface MigrationOptions {
  /** A digest of the project's declarations. A run resumes only the work that was begun under the same one. */
  readonly declarations: string;
  /** Whether to find what would be done, and what would fail, without writing anything. */
  readonly dryRun: boolean;
  /** Called after each batch of records. */
  onProgress(report: MigrationReport): void;
}

export interface MigrationProblem {
  readonly record_ids: readonly string[];
  readonly message: string;
}

export interface MigrationReport {
  readonly organization_id: string;
  readonly resource: string;
  /** Whether the run went on where an interrupted one had stopped. The counts are of this run alone. */
  resumed: boolean;
  read: number;
  upgraded: number;
  readonly problems: MigrationProblem[];
}

/** What the migrator reads of a record's item. It writes the other attributes back as they are. */
interface RecordItem extends StoredFields {
  readonly created_at: string;
  readonly updated_at: string;
}

type Item = RecordItem | { readonly document: null };

/** Says that every record up to the sort key `after` has been migrated without a problem. */
interface Checkpoint {
  readonly declarations: string;
  readonly after: string;
}

const isLive = (item: StoredItem<Item> | undefined): item is StoredItem<RecordItem> => Boolean(item?.value.document);

export class Migrator {
  readonly #table: Table;
  readonly #partition: string;
  readonly #checkpointKey: ItemKey<Checkpoint>;
  readonly #ids: RecordIds;
  readonly #store: RecordStore;
  readonly #report: MigrationReport;
  /** A dry run cannot use the key's index to find repeated values, so it remembers each value's first record. */
  readonly #idsByKey = new Map<string, string>();

  constructor(
    private readonly cloud: Cloud,
    tenant: { readonly id: string; readonly secret: string },
    private readonly resource: Resource,
    private readonly options: MigrationOptions,
  ) {
    this.#table = new Table(cloud, 'records');
    this.#partition = `${resource.name}#${tenant.id}`;
    this.#checkpointKey = { pk: `${this.#partition}#MIGRATION`, sk: 'CHECKPOINT' };
    this.#ids = new RecordIds(tenant.secret, resource.name);
    this.#store = new RecordStore(cloud, tenant, resource);
    this.#report = {
      organization_id: tenant.id,
      resource: resource.name,
      resumed: false,
      read: 0,
      upgraded: 0,
      problems: [],
    };
  }

  async run(): Promise<MigrationReport> {
    const { declarations, dryRun, onProgress } = this.options;
    const report = this.#report;
    const checkpoint = dryRun ? undefined : (await this.#table.get(this.#checkpointKey))?.value;
    const after = checkpoint?.declarations === declarations ? checkpoint.after : undefined;
    report.resumed = after !== undefined;

    const items = this.#table.query<Item>(this.#partition, { after, pageSize: BATCH_SIZE });
    for await (const batch of inBatches(items, BATCH_SIZE)) {
      const records = batch.filter(isLive);
      const last = records.at(-1);
      if (!last) continue;
      // The log row is written first, so that a crash cannot leave a change unlogged.
      if (!dryRun && report.read === 0) await this.#writeLogRow();
      await mapConcurrently(records, CONCURRENCY, (item) => this.#migrateRecord(item));
      report.read += records.length;
      // The checkpoint stops before the first problem, so that a resumed run meets that problem again.
      if (!dryRun && report.problems.length === 0) {
        await this.#table.put(this.#checkpointKey, { declarations, after: last.key.sk });
      }
      onProgress(report);
    }
    if (!dryRun) await this.#finish();
    return report;
  }

  get #hasFeed(): boolean {
    return this.resource.operations.includes('changes');
  }

  async #finish(): Promise<void> {
    if (this.#hasFeed) await this.#store.updateOrder.markComplete();
    if (this.#report.problems.length === 0) {
      await this.#store.keys?.markComplete();
      await this.#store.keys?.eraseUnusedClaims();
    } else {
      await this.#store.keys?.markIncomplete();
    }
    await this.#table.delete(this.#checkpointKey);
  }

  async #migrateRecord(item: StoredItem<RecordItem>): Promise<void> {
    const id = this.#ids.toId(item.key.sk);
    const { dryRun } = this.options;
    if (this.#hasFeed && !dryRun) await this.#store.updateOrder.add({ id, updated_at: item.value.updated_at });
    try {
      const fields = await this.#storeUpgrade(id, item);
      if (dryRun) this.#findRepeatedKey(id, fields);
      else await this.#store.keys?.addExisting(id);
    } catch (error) {
      if (error instanceof UpgradeError) {
        this.#report.problems.push({ record_ids: [id], message: error.reason });
      } else if (error instanceof ApiError && Array.isArray(error.details?.ids)) {
        this.#reportRepeatedKey(error.details.ids);
      } else {
        throw error;
      }
    }
  }

  /** Stores a record as it is already served, so `updated_at` stays. It returns the fields, if the record remains. */
  #storeUpgrade(id: string, firstRead: StoredItem<Item>): Promise<JsonObject | undefined> {
    let item: StoredItem<Item> | undefined = firstRead;
    return retryOnConflict(async () => {
      if (!isLive(item)) return undefined;
      const { created_at, updated_at, document, migrations } = item.value;
      const fields = upgradeStoredFields(this.resource, item.value, { id, created_at, updated_at });
      const upgraded = toStoredFields(this.resource, stringifyJson(fields));
      if (upgraded.document === document && upgraded.migrations === migrations) return fields;
      if (Buffer.byteLength(upgraded.document) > MAX_RECORD_BYTES) {
        throw new UpgradeError(this.resource.name, id, `after its upgrade, it is over ${MAX_RECORD_BYTES / 1024} KB`);
      }
      if (this.options.dryRun || (await this.#table.replace(item, { ...item.value, ...upgraded }))) {
        this.#report.upgraded++;
        return fields;
      }
      item = await this.#table.get<Item>(item.key);
      return TRY_AGAIN;
    });
  }

  #findRepeatedKey(id: string, fields: JsonObject | undefined): void {
    const value = this.#store.keys?.key.read(fields);
    if (value === undefined) return;
    const firstId = this.#idsByKey.get(value);
    if (firstId) this.#reportRepeatedKey([firstId, id]);
    else this.#idsByKey.set(value, id);
  }

  #reportRepeatedKey(ids: readonly string[]): void {
    const message = `they have the same ${this.resource.key}, so change or delete one of them`;
    this.#report.problems.push({ record_ids: ids, message });
  }

  #writeLogRow(): Promise<void> {
    const { name, migrations, key = null } = this.resource;
    return writeLogRow(this.cloud, {
      ...createBlankRow(randomUUID(), Date.now()),
      organization_id: this.#report.organization_id,
      actor_id: 'operator',
      method: 'CLI',
      endpoint: 'CLI migrate',
      body: JSON.stringify({ schema: name, migrations: migrations.length, key, feed: this.#hasFeed }),
    });
  }
}
