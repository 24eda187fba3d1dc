import type { DuckDBValue } from '@duckdb/node-api';
import type { Cell } from './engine.ts';

/** Writes a time with milliseconds, as Athena does, and with microseconds if it has any. */
function isoTime(micros: bigint): string {
  const extra = ((micros % 1000n) + 1000n) % 1000n;
  const time = new Date(Number((micros - extra) / 1000n)).toISOString();
  return extra === 0n ? time : time.replace('Z', `${String(extra).padStart(3, '0')}Z`);
}

export function convertDuckDbValue(value: DuckDBValue): Cell {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (value === null || typeof value !== 'object') return value;
  if ('isFinite' in value && !value.isFinite) return null;
  // A decimal is converted through its digits, which give the nearest number. Dividing by a power of ten may miss it.
  if ('scale' in value) return Number(String(value));
  if ('micros' in value) return isoTime(value.micros);
  if ('nanos' in value) return isoTime(value.nanos / 1000n);
  return 'millis' in value ? isoTime(value.millis * 1000n) : String(value);
}
