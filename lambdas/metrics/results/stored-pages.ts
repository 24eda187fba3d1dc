// A Glue table has no version, and may change between two pages. So Athena is asked once, for far more than the first
// page, and the later pages are read from the result that it has stored.

import type { ResultBookmark, RowSpan } from '../../aws/athena.ts';
import type { RowRange } from '../../compiler/plan/plan-sql.ts';
import type { Selection } from '../../compiler/query/selection.ts';
import type { ResultSource } from '../engines/athena.ts';

/** A bound, so that asking for the top ten of many millions of groups does not have Athena write them all. */
const MAX_STORED_ROWS = 500_000;

/** What a cursor holds of a stored result. */
export interface StoredResult {
  readonly execution: string;
  /** Which rows of the whole answer the stored result has. */
  readonly range: RowRange;
  readonly mark: ResultBookmark;
  readonly freshness: string;
}

/** What to ask Athena for, so that it stores `page` and the pages after it. */
export function rangeToStore(page: RowRange, selection: Selection | undefined): RowRange {
  if (selection?.countAs !== undefined) return page;
  const end = selection && selection.take !== null ? selection.skip + selection.take : Number.POSITIVE_INFINITY;
  return { offset: page.offset, limit: Math.max(page.limit, Math.min(MAX_STORED_ROWS, end - page.offset)) };
}

/** `pageToSql` puts one more row before any page but the first, for its count of all rows. */
const leadingRows = (offset: number): number => (offset === 0 ? 0 : 1);

/** The rows of a result that make the first page in it. */
export const firstSpan = ({ offset, limit }: RowRange): RowSpan => ({ first: 0, count: leadingRows(offset) + limit });

/** The stored row that comes just before the answer's row at `offset`. It serves as that page's leading row. */
const rowBefore = (offset: number, range: RowRange): number => leadingRows(range.offset) + offset - range.offset - 1;

/** The rows of a stored result that make a later page. */
export function laterSpan({ range, mark }: StoredResult, page: RowRange): RowSpan {
  return { first: rowBefore(page.offset, range), count: 1 + page.limit, mark };
}

/**
 * Describes the stored result for the cursor of the page at `offset`. It returns undefined if the stored rows end
 * before that page.
 */
export function storedResultAt(
  offset: number,
  range: RowRange,
  { execution, marks }: ResultSource,
  freshness: string,
): StoredResult | undefined {
  if (offset >= range.offset + range.limit) return undefined;
  const mark = marks.findLast(({ row }) => row <= rowBefore(offset, range)) ?? { row: 0 };
  return { execution, range, mark, freshness };
}
