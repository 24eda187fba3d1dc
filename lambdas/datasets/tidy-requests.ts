// A writer files a tidy request before it writes a table's files or retires a version. So however a load ends, the
// tidying job learns of it, and never has to list the whole bucket.

import type { StoredItem, Table } from '../aws/dynamodb/table.ts';
import { newOrderedId } from '../base/ids.ts';
import type { TableAddress } from './layout.ts';

export const TIDY_REQUESTS_PARTITION = 'TABLE-REVIEWS';

export interface TidyRequest {
  readonly table: TableAddress;
  /** The version that this change replaces or removes, if the change goes through. */
  readonly retires: string | null;
}

/** Files a tidy request and returns its id, which also names the one folder that the caller may now write to. */
export async function requestTidy(control: Table, request: TidyRequest): Promise<string> {
  const id = newOrderedId();
  await control.put<TidyRequest>({ pk: TIDY_REQUESTS_PARTITION, sk: id }, request);
  return id;
}

/** Lists the pending requests, oldest first. Each request's sort key is its id. */
export async function listTidyRequests(control: Table, after?: string): Promise<StoredItem<TidyRequest>[]> {
  const requests: StoredItem<TidyRequest>[] = [];
  for await (const request of control.query<TidyRequest>(TIDY_REQUESTS_PARTITION, { after })) requests.push(request);
  return requests;
}
