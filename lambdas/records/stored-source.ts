import type { RecordStore } from './record-store.ts';
import type { Resource } from './resource.ts';
import type { ListedRecord, ListQuery, RecordSource, SourceRecord } from './source.ts';
import { findTimeRange } from './time-range.ts';

/** Lists the fields by which the stored records of a resource can be sorted. */
export function listSortableFields(_resource: Resource): string[] {
  return ['created_at'];
}

/** Reads the records that Sluicegate stores in DynamoDB. It chooses the cheapest way to read each list. */
export class StoredSource implements RecordSource {
  constructor(private readonly store: RecordStore) {}

  find(id: string): Promise<SourceRecord | undefined> {
    return this.store.find(id);
  }

  async *list({ filters, sort, after, batchSize }: ListQuery): AsyncGenerator<ListedRecord> {
    const range = findTimeRange(filters, 'created_at');
    const records = this.store.byCreation({ range, newestFirst: sort.descending, after, pageSize: batchSize });
    // An id is its record's place in the table, encrypted, so it serves as the position.
    for await (const record of records) yield { record, position: record.id };
  }
}
