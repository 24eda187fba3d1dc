/** Small enough that an engine can skip by time, in a file that is in time order. */
const ROW_GROUP_ROWS = 122_880;
/** A row group is built in memory, so wide rows make shorter ones. */
export const ROW_GROUP_BYTES: number = 24 * 2 ** 20;
const BYTES_PER_VALUE = 16;
/** DuckDB writes none shorter. */
export const MIN_ROW_GROUP_ROWS = 2048;

/** The options of every COPY that writes a table's file. `rowBytes` is the size to expect of a row. */
export function buildParquetOptions(columns: number, rowBytes: number): string {
  const fitting = Math.floor(ROW_GROUP_BYTES / (rowBytes + columns * BYTES_PER_VALUE));
  const rows = Math.max(MIN_ROW_GROUP_ROWS, Math.min(ROW_GROUP_ROWS, fitting));
  // Athena does not read all of version 2's encodings.
  return `FORMAT parquet, PARQUET_VERSION v1, COMPRESSION zstd, ROW_GROUP_SIZE ${rows}, KV_METADATA {sluicegate_format: '1'}`;
}
