// Records that were stored before their resource had its key are not in the key's index. Until a migration has added
// them, a writer finds their keys with a scan, which is slower but just as safe: every later key is claimed.
import type { ItemKey, StoredItem, Table } from '../aws/dynamodb/table.ts';
import { ApiError } from '../base/errors.ts';
import type { OwnKey } from './own-key.ts';

/** Says that every record's value of the key with this signature is in the index. */
interface CoverageItem {
  readonly signature: string;
}

type ScanValues = () => AsyncIterable<{ readonly position: string; readonly value: string | undefined }>;

const MAX_SCANNED_RECORDS = 5000;

/** Knows whether one tenant's index is complete. It reads that once, so make a new one for each request. */
export class KeyCoverage {
  readonly #itemKey: ItemKey<CoverageItem>;
  #item: Promise<StoredItem<CoverageItem> | undefined> | undefined;
  #positionsByValue: Promise<Map<string, string[]>> | undefined;

  constructor(
    private readonly table: Table,
    recordPartition: string,
    private readonly records: { readonly resource: string; readonly key: OwnKey },
    private readonly scanValues: ScanValues,
  ) {
    this.#itemKey = { pk: `${recordPartition}#KEY-COVERAGE`, sk: 'COVERAGE' };
  }

  async isComplete(): Promise<boolean> {
    return (await this.#readItem())?.value.signature === this.records.key.signature;
  }

  async markComplete(): Promise<void> {
    await this.table.put(this.#itemKey, { signature: this.records.key.signature });
    this.#item = undefined;
  }

  async markIncomplete(): Promise<void> {
    await this.table.delete(this.#itemKey);
    this.#item = undefined;
  }

  /** Lists the positions of the records that may have `value` without a claim on it. Only a writer may call this. */
  async findUnindexed(value: string): Promise<string[]> {
    this.#positionsByValue ??= this.#scanUnlessComplete();
    return (await this.#positionsByValue).get(value) ?? [];
  }

  async #scanUnlessComplete(): Promise<Map<string, string[]>> {
    const positionsByValue = new Map<string, string[]>();
    if (await this.isComplete()) return positionsByValue;
    // The index was complete for another key. That stops being true with this write, even if that key comes back.
    const outdated = await this.#readItem();
    if (outdated) await this.table.deleteIfUnchanged(outdated);

    let scanned = 0;
    for await (const { position, value } of this.scanValues()) {
      if (++scanned > MAX_SCANNED_RECORDS) throw this.#notIndexedError();
      if (value !== undefined) positionsByValue.set(value, [...(positionsByValue.get(value) ?? []), position]);
    }
    if (positionsByValue.size === 0) await this.markComplete();
    return positionsByValue;
  }

  #readItem(): Promise<StoredItem<CoverageItem> | undefined> {
    this.#item ??= this.table.get(this.#itemKey);
    return this.#item;
  }

  #notIndexedError(): ApiError {
    const { resource, key } = this.records;
    const problem = `Older ${resource} records are not indexed by ${key.field} yet, so it cannot be checked to be unique.`;
    return new ApiError('UNAVAILABLE', `${problem} Ask the operator to migrate the records.`);
  }
}
