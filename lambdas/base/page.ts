/** Which page of a list is wanted. */
export interface PageRequest {
  readonly limit: number;
  /** The `next` of the page before. Callers see it only encrypted, so it can be trusted. */
  readonly after: string | undefined;
  /** How much JSON the page's items may take. By default `MAX_PAGE_BYTES`. */
  readonly maxBytes?: number | undefined;
}

export interface Page<T> {
  readonly items: readonly T[];
  /** Where the next page starts. Left out on the last page. */
  readonly next?: string | undefined;
}

/** Lambda's 6 MB hold the body as a JSON string, in which every byte may have become two. */
export const MAX_PAGE_BYTES: number = 2.8 * 2 ** 20;

export interface FillPageOptions<T> {
  readonly limit: number;
  readonly getPosition: (item: T) => string;
  readonly matches?: (item: T) => boolean;
  readonly measureBytes?: (item: T) => number;
  readonly maxBytes?: number | undefined;
  /** The page ends once this many items have been read, matching or not. */
  readonly readBudget?: number;
}

/** Takes one page from `source`. It looks one item ahead, so that the last page has no `next`. */
export async function fillPage<T>(source: AsyncIterable<T>, filling: FillPageOptions<T>): Promise<Page<T>> {
  const {
    limit,
    getPosition: positionOf,
    matches,
    measureBytes: bytesOf,
    maxBytes = MAX_PAGE_BYTES,
    readBudget = Number.POSITIVE_INFINITY,
  } = filling;
  const items: T[] = [];
  let passed: string | undefined;
  let read = 0;
  let bytes = 0;
  for await (const item of source) {
    if (++read > readBudget) return { items, next: passed };
    if (matches?.(item) ?? true) {
      bytes += bytesOf?.(item) ?? 0;
      if (items.length === limit || (items.length > 0 && bytes > maxBytes)) return { items, next: passed };
      items.push(item);
    }
    passed = positionOf(item);
  }
  return { items };
}

export function mapPage<T, R>(page: Page<T>, change: (item: T) => R): Page<R> {
  return { items: page.items.map(change), next: page.next };
}
