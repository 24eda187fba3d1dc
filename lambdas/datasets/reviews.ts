// Whoever is about to write a table's files or retire a version asks first for a review of that table. So however a
// load ends, the tidying job hears of it, and never has to list the whole bucket.

import type { Stored, Table } from '../aws/dynamodb/table.ts';
import { orderedId } from '../base/ids.ts';
import type { TableAddress } from './layout.ts';

export const REVIEWS = 'TABLE-REVIEWS';

export interface Review {
  readonly table: TableAddress;
  /** The version that may have stopped being current at this moment. */
  readonly retires: string | null;
}

/** Gives a new id. It names the one folder that the caller may now write. */
export async function askForReview(control: Table, review: Review): Promise<string> {
  const id = orderedId();
  await control.put<Review>({ pk: REVIEWS, sk: id }, review);
  return id;
}

/** Oldest first. Each one's sort key is its id. */
export async function pendingReviews(control: Table, after?: string): Promise<Stored<Review>[]> {
  const reviews: Stored<Review>[] = [];
  for await (const review of control.query<Review>(REVIEWS, { after })) reviews.push(review);
  return reviews;
}
