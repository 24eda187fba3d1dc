import {
  DuckDBIntervalValue,
  DuckDBListValue,
  DuckDBMapValue,
  DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  type DuckDBType,
  DuckDBTypeId,
  type DuckDBValue,
} from '@duckdb/node-api';
import { DAY_MS } from '../../../../lambdas/base/calendar.ts';
import { throwUnsupported } from './unsupported.ts';

const TYPE_NAMES = new Map([
  [DuckDBTypeId.BOOLEAN, 'boolean'],
  [DuckDBTypeId.TINYINT, 'tinyint'],
  [DuckDBTypeId.SMALLINT, 'smallint'],
  [DuckDBTypeId.INTEGER, 'integer'],
  [DuckDBTypeId.BIGINT, 'bigint'],
  [DuckDBTypeId.UBIGINT, 'bigint'],
  [DuckDBTypeId.HUGEINT, 'bigint'],
  [DuckDBTypeId.FLOAT, 'float'],
  [DuckDBTypeId.DOUBLE, 'double'],
  [DuckDBTypeId.DECIMAL, 'decimal'],
  [DuckDBTypeId.VARCHAR, 'varchar'],
  [DuckDBTypeId.UUID, 'uuid'],
  [DuckDBTypeId.DATE, 'date'],
  [DuckDBTypeId.TIMESTAMP, 'timestamp'],
  [DuckDBTypeId.TIMESTAMP_TZ, 'timestamp with time zone'],
  [DuckDBTypeId.INTERVAL, 'interval day to second'],
  [DuckDBTypeId.LIST, 'array'],
  [DuckDBTypeId.MAP, 'map'],
  [DuckDBTypeId.SQLNULL, 'unknown'],
]);

/** Returns the name that a result's metadata gives a type. For an array, it omits the type of the items. */
export function toAthenaTypeName(type: DuckDBType): string {
  if (type.alias === 'JSON') return 'json';
  return TYPE_NAMES.get(type.typeId) ?? throwUnsupported(`A result of the type ${type}`);
}

/** Formats a double as Java does: `3.0`, `1.5E10`. */
function formatDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  const magnitude = Math.abs(value);
  const isPlain = magnitude === 0 || (magnitude >= 1e-3 && magnitude < 1e7);
  const [digits = '', exponent] = (isPlain ? String(value) : value.toExponential()).split('e');
  return (digits.includes('.') ? digits : `${digits}.0`) + (exponent ? `E${Number(exponent)}` : '');
}

const formatTimestamp = (micros: bigint): string =>
  new Date(Number(micros / 1000n)).toISOString().slice(0, -1).replace('T', ' ');

function formatInterval({ months, days, micros }: DuckDBIntervalValue): string {
  if (months !== 0) throwUnsupported('A result that is an interval of months');
  const total = days * DAY_MS + Number(micros / 1000n);
  const magnitude = Math.abs(total);
  return `${total < 0 ? '-' : ''}${Math.floor(magnitude / DAY_MS)} ${new Date(magnitude).toISOString().slice(11, -1)}`;
}

/** Formats a value as Athena does. Nothing inside an array or a map is quoted. */
export function formatAthenaValue(value: DuckDBValue, type: DuckDBType): string | null {
  if (value === null) return null;
  if (value instanceof DuckDBTimestampValue) return formatTimestamp(value.micros);
  if (value instanceof DuckDBTimestampTZValue) return `${formatTimestamp(value.micros)} UTC`;
  if (value instanceof DuckDBIntervalValue) return formatInterval(value);
  if (value instanceof DuckDBListValue && type.typeId === DuckDBTypeId.LIST) {
    return `[${value.items.map((item) => String(formatAthenaValue(item, type.valueType))).join(', ')}]`;
  }
  if (value instanceof DuckDBMapValue && type.typeId === DuckDBTypeId.MAP) {
    const pairs = value.entries.map(
      (entry) => `${formatAthenaValue(entry.key, type.keyType)}=${formatAthenaValue(entry.value, type.valueType)}`,
    );
    return `{${pairs.join(', ')}}`;
  }
  const fractional = type.typeId === DuckDBTypeId.DOUBLE || type.typeId === DuckDBTypeId.FLOAT;
  return fractional ? formatDouble(Number(value)) : String(value);
}
