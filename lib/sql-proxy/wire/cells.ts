// Encodes a result's values in the protocol's text or binary format.

import { Temporal } from 'temporal-polyfill';
import { DAY_MS } from '../../../lambdas/base/calendar.ts';
import type { SqlType } from '../../../lambdas/compiler/query/selection.ts';
import type { ResultValue } from '../../../lambdas/metrics/results/result.ts';
import { int32 } from './fields.ts';
import { encodeNumeric } from './numeric.ts';
import { POSTGRES_EPOCH_MS } from './types.ts';

/** The API gives a bucket as its first local day, and any other time as an instant. */
function toWallClock(time: string, zone: string): string {
  if (!time.includes('T')) return `${time} 00:00:00`;
  return String(Temporal.Instant.from(time).toZonedDateTimeISO(zone).toPlainDateTime()).replace('T', ' ');
}

function formatAsText(value: NonNullable<ResultValue>, type: SqlType, zone: string): string {
  if (typeof value === 'boolean') return value ? 't' : 'f';
  return type === 'timestamp' ? toWallClock(String(value), zone) : String(value);
}

function encodeEightBytes(number: bigint | number): Buffer {
  const bytes = Buffer.alloc(8);
  if (typeof number === 'bigint') {
    bytes.writeBigInt64BE(number);
  } else {
    bytes.writeDoubleBE(number);
  }
  return bytes;
}

const TO_BINARY: Readonly<Record<SqlType, (text: string) => Buffer>> = {
  text: (text) => Buffer.from(text),
  boolean: (text) => Buffer.of(Number(text === 't')),
  bigint: (text) => encodeEightBytes(BigInt(text)),
  numeric: encodeNumeric,
  'double precision': (text) => encodeEightBytes(Number(text)),
  date: (text) => int32((Date.parse(text) - POSTGRES_EPOCH_MS) / DAY_MS),
  timestamp: (text) =>
    encodeEightBytes(Temporal.Instant.from(`${text}Z`).epochNanoseconds / 1000n - BigInt(POSTGRES_EPOCH_MS) * 1000n),
};

export function encodeCell(value: ResultValue, type: SqlType, zone: string, binary: boolean): Buffer | null {
  if (value === null) return null;
  const text = formatAsText(value, type, zone);
  return binary ? TO_BINARY[type](text) : Buffer.from(text);
}
