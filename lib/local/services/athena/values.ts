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

/** The name that a result's metadata gives a type. For an array it does not say of what. */
export function toAthenaTypeName(type: DuckDBType): string {
  if (type.alias === 'JSON') return 'json';
  return TYPE_NAMES.get(type.typeId) ?? throwUnsupported(`A result of the type ${type}`);
}

/** As Java prints a double: `3.0`, `1.5E10`. */
function doubleText(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  const size = Math.abs(value);
  const plain = size === 0 || (size >= 1e-3 && size < 1e7);
  const [digits = '', exponent] = (plain ? String(value) : value.toExponential()).split('e');
  return (digits.includes('.') ? digits : `${digits}.0`) + (exponent ? `E${Number(exponent)}` : '');
}

const timeText = (micros: bigint): string =>
  new Date(Number(micros / 1000n)).toISOString().slice(0, -1).replace('T', ' ');

function intervalText({ months, days, micros }: DuckDBIntervalValue): string {
  if (months !== 0) throwUnsupported('A result that is an interval of months');
  const total = days * DAY_MS + Number(micros / 1000n);
  const size = Math.abs(total);
  return `${total < 0 ? '-' : ''}${Math.floor(size / DAY_MS)} ${new Date(size).toISOString().slice(11, -1)}`;
}

/** A value as Athena writes it. Nothing inside an array or a map is quoted. */
export function formatAthenaValue(value: DuckDBValue, type: DuckDBType): string | null {
  if (value === null) return null;
  if (value instanceof DuckDBTimestampValue) return timeText(value.micros);
  if (value instanceof DuckDBTimestampTZValue) return `${timeText(value.micros)} UTC`;
  if (value instanceof DuckDBIntervalValue) return intervalText(value);
  if (value instanceof DuckDBListValue && type.typeId === DuckDBTypeId.LIST) {
    return `[${value.items.map((item) => String(formatAthenaValue(item, type.valueType))).join(', ')}]`;
  }
  if (value instanceof DuckDBMapValue && type.typeId === DuckDBTypeId.MAP) {
    const pairs = value.entries.map(
      (of) => `${formatAthenaValue(of.key, type.keyType)}=${formatAthenaValue(of.value, type.valueType)}`,
    );
    return `{${pairs.join(', ')}}`;
  }
  const fractional = type.typeId === DuckDBTypeId.DOUBLE || type.typeId === DuckDBTypeId.FLOAT;
  return fractional ? doubleText(Number(value)) : String(value);
}
