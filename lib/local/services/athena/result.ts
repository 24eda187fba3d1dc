export interface StoredQueryResult {
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  /**
   * The column names, then the rows. Each is a JSON array of strings and nulls, which is the smallest way to hold it.
   */
  readonly lines: readonly string[];
  /** The lines' total length. */
  readonly size: number;
}

/**
 * Athena keeps results in S3. The stand-in keeps them in memory, so this caps both a single result and all of them
 * together.
 */
export const MAX_RESULT_SIZE = 100_000_000;
