// How the columns of someone else's Parquet become ours.
import { parseColumnType, type StoredColumnType, toDuckDbType } from '../../column-types.ts';
import { isNumericType, isTemporalType } from '../inference/notation.ts';

/** The stored type for one of DuckDB's. What has none, such as a list or a UUID, is kept as text. */
export function toStoredType(duckDb: string): StoredColumnType {
  if (/^U?(?:TINY|SMALL)INT$|^U?INTEGER$|^BIGINT$/.test(duckDb)) return { type: 'integer' };
  if (duckDb === 'UBIGINT') return { type: 'decimal', precision: 20, scale: 0 };
  if (duckDb === 'FLOAT') return { type: 'double' };
  if (/^TIMESTAMP[\w ]*$/.test(duckDb)) return { type: 'timestamp' };
  return parseColumnType(duckDb) ?? { type: 'text' };
}

/** The value with nothing lost, in a form that casts as a person would expect. */
function plainValue(value: string, duckDb: string): string {
  if (/^(?:STRUCT|MAP|UNION)\(|\]$/.test(duckDb)) return `CAST(to_json(${value}) AS VARCHAR)`;
  // Widened directly, a float's 0.1 would be 0.10000000149.
  const double = duckDb === 'FLOAT' ? `CAST(CAST(${value} AS VARCHAR) AS DOUBLE)` : value;
  // NaN is how data frames write a missing number, and it would spoil every sum.
  if (duckDb === 'FLOAT' || duckDb === 'DOUBLE') return `CASE WHEN NOT isnan(${value}) THEN ${double} END`;
  return duckDb === 'BLOB' ? `coalesce(TRY(decode(${value})), hex(${value}))` : value;
}

/** SQL for the converted value, and for whether converting it loses something. */
export function buildColumnCast(
  column: StoredColumnType,
  quotedName: string,
  duckDb: string,
): { value: string; loses: string } {
  const [plain, from] = [plainValue(quotedName, duckDb), toStoredType(duckDb)];
  // Through a zone, so that text with an offset becomes UTC.
  const source = isTemporalType(column) && from.type === 'text' ? `TRY_CAST(${plain} AS TIMESTAMPTZ)` : plain;
  const cast = `TRY_CAST(${source} AS ${toDuckDbType(column)})`;
  const faults = [`${cast} IS NULL`];
  if (column.type === 'double' || isTemporalType(column)) faults.push(`NOT isfinite(${cast})`);
  if (column.type === 'date') faults.push(`${cast} <> TRY_CAST(${source} AS TIMESTAMP)`);
  if (column.type !== 'double' && (isNumericType(column) || (column.type === 'boolean' && isNumericType(from)))) {
    const exact = isNumericType(from) ? toDuckDbType(from) : 'DOUBLE';
    faults.push(`TRY_CAST(${cast} AS ${exact}) <> TRY_CAST(${plain} AS ${exact})`);
  }
  return {
    value: column.type === 'timestamp' ? `date_trunc('millisecond', ${cast})` : cast,
    loses: `(${plain} IS NOT NULL AND (${faults.join(' OR ')}))`,
  };
}
