// Whoever is about to write a table's files or retire a version asks first for a review of that table. So however a
// load ends, the tidying job hears of it, and never has to list the whole bucket.

import type { StoredItem, Table } from '../aws/dynamodb/table.ts';
import { newOrderedId } from '../base/ids.ts';
import type { TableAddress } from './layout.ts';

export const TIDY_REQUESTS_PARTITION = 'TABLE-REVIEWS';

export interface TidyRequest {
  readonly table: TableAddress;
  /** The version that may have stopped being current at this moment. */
  readonly retires: string | null;
}

/** Gives a new id. It names the one folder that the caller may now write. */
export async function requestTidy(control: Table, review: TidyRequest): Promise<string> {
  const id = newOrderedId();
  await control.put<TidyRequest>({ pk: TIDY_REQUESTS_PARTITION, sk: id }, review);
  return id;
}

/** Oldest first. Each one's sort key is its id. */
export async function listTidyRequests(control: Table, after?: string): Promise<StoredItem<TidyRequest>[]> {
  const reviews: StoredItem<TidyRequest>[] = [];
  for await (const review of control.query<TidyRequest>(TIDY_REQUESTS_PARTITION, { after })) reviews.push(review);
  return reviews;
}
