/**
 * The page of a list that the caller asked for. A handler receives it as `page`.
 *
 * @example
 * handler: ({ page }) => loadGuests({ limit: page.limit, startAfter: page.after })
 */
export interface PageRequest {
  /** The most items that the page may have. */
  readonly limit: number;
  /**
   * The `next` of the previous page, or undefined for the first page. Callers see it only encrypted, so it can be
   * trusted.
   */
  readonly after: string | undefined;
  /** The most bytes that the page's items may take as JSON. By default it is 2.8 MiB. */
  readonly maxBytes?: number | undefined;
}

/**
 * One page of a list. A handler whose output is `listOf(schema)` returns one to do its own paging.
 *
 * @example
 * const rows = await loadGuests({ limit: page.limit + 1, startAfter: page.after });
 * const items = rows.slice(0, page.limit);
 * return { items, next: rows.length > page.limit ? items.at(-1)?.id : undefined };
 */
export interface Page<T> {
  /** The items on this page. */
  readonly items: readonly T[];
  /** Where the next page starts. The handler gets it back as `page.after`. Leave it out on the last page. */
  readonly next?: string | undefined;
}

/** A Lambda response is limited to 6 MB. It holds the body as a JSON string, where escaping can double every byte. */
export const MAX_PAGE_BYTES: number = 2.8 * 2 ** 20;

export interface FillPageOptions<T> {
  readonly limit: number;
  /** Returns the value for `next` if the page ends after this item. */
  readonly getPosition: (item: T) => string;
  readonly matches?: (item: T) => boolean;
  readonly measureBytes?: (item: T) => number;
  readonly maxBytes?: number | undefined;
  /** The page ends once this many items have been read, matching or not. */
  readonly readBudget?: number;
  /** Items that fail this test are skipped, and do not count against `readBudget`, so paging does not reveal them. */
  readonly exists?: (item: T) => boolean;
}

/** A page ends after this long if it is still skipping items, so that the request does not time out. */
const MAX_SKIPPING_MS = 6000;

/** Reads one page from `source`. It looks one item ahead, so that the last page has no `next`. */
export async function fillPage<T>(source: AsyncIterable<T>, options: FillPageOptions<T>): Promise<Page<T>> {
  const {
    limit,
    getPosition,
    matches,
    exists,
    measureBytes,
    maxBytes = MAX_PAGE_BYTES,
    readBudget = Number.POSITIVE_INFINITY,
  } = options;
  const items: T[] = [];
  let lastPosition: string | undefined;
  let itemsRead = 0;
  let bytes = 0;
  const deadline = Date.now() + MAX_SKIPPING_MS;
  for await (const item of source) {
    if (exists && !exists(item)) {
      if (Date.now() > deadline) return { items, next: getPosition(item) };
      continue;
    }
    itemsRead++;
    if (itemsRead > readBudget) return { items, next: lastPosition };
    if (matches?.(item) ?? true) {
      bytes += measureBytes?.(item) ?? 0;
      const isFull = items.length === limit || (items.length > 0 && bytes > maxBytes);
      if (isFull) return { items, next: lastPosition };
      items.push(item);
    }
    lastPosition = getPosition(item);
  }
  return { items };
}

export function mapPage<T, R>(page: Page<T>, change: (item: T) => R): Page<R> {
  return { items: page.items.map(change), next: page.next };
}
