// Converts the columns of an uploaded Parquet file to the types that tables are stored in.
import {
  isNumericType,
  isTemporalType,
  parseColumnType,
  type StoredColumnType,
  toDuckDbType,
} from '../../column-types.ts';

/** Maps a DuckDB type to a stored type. A type without a counterpart, such as a list or a UUID, is stored as text. */
export function toStoredType(duckDbType: string): StoredColumnType {
  if (/^U?(?:TINY|SMALL)INT$|^U?INTEGER$|^BIGINT$/.test(duckDbType)) return { type: 'integer' };
  if (duckDbType === 'UBIGINT') return { type: 'decimal', precision: 20, scale: 0 };
  if (duckDbType === 'FLOAT') return { type: 'double' };
  if (/^TIMESTAMP[\w ]*$/.test(duckDbType)) return { type: 'timestamp' };
  return parseColumnType(duckDbType) ?? { type: 'text' };
}

/** Builds SQL for a value in a form that loses nothing, and that casts as a person would expect. */
function buildLosslessValue(value: string, duckDbType: string): string {
  if (/^(?:STRUCT|MAP|UNION)\(|\]$/.test(duckDbType)) return `CAST(to_json(${value}) AS VARCHAR)`;
  // A float goes through text, because widening it directly would turn 0.1 into 0.10000000149.
  const double = duckDbType === 'FLOAT' ? `CAST(CAST(${value} AS VARCHAR) AS DOUBLE)` : value;
  // NaN is how data frames write a missing number, and it would spoil every sum.
  if (duckDbType === 'FLOAT' || duckDbType === 'DOUBLE') return `CASE WHEN NOT isnan(${value}) THEN ${double} END`;
  return duckDbType === 'BLOB' ? `coalesce(TRY(decode(${value})), hex(${value}))` : value;
}

/** Builds the SQL for a converted value, and a condition that is true where the conversion loses something. */
export function buildColumnCast(
  column: StoredColumnType,
  quotedName: string,
  duckDbType: string,
): { value: string; isLossy: string } {
  const plain = buildLosslessValue(quotedName, duckDbType);
  const sourceType = toStoredType(duckDbType);
  // Text is cast through TIMESTAMPTZ, so that a time with an offset is converted to UTC.
  const source = isTemporalType(column) && sourceType.type === 'text' ? `TRY_CAST(${plain} AS TIMESTAMPTZ)` : plain;
  const cast = `TRY_CAST(${source} AS ${toDuckDbType(column)})`;
  const lossConditions = [`${cast} IS NULL`];
  if (column.type === 'double' || isTemporalType(column)) lossConditions.push(`NOT isfinite(${cast})`);
  if (column.type === 'date') lossConditions.push(`${cast} <> TRY_CAST(${source} AS TIMESTAMP)`);
  if (column.type !== 'double' && (isNumericType(column) || (column.type === 'boolean' && isNumericType(sourceType)))) {
    const exact = isNumericType(sourceType) ? toDuckDbType(sourceType) : 'DOUBLE';
    lossConditions.push(`TRY_CAST(${cast} AS ${exact}) <> TRY_CAST(${plain} AS ${exact})`);
  }
  return {
    value: column.type === 'timestamp' ? `date_trunc('millisecond', ${cast})` : cast,
    isLossy: `(${plain} IS NOT NULL AND (${lossConditions.join(' OR ')}))`,
  };
}
