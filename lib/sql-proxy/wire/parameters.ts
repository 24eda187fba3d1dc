// Decodes a value from a Bind message into a parameter of POST /v1/sql.
import { Temporal } from 'temporal-polyfill';
import { DAY_MS } from '../../../lambdas/base/calendar.ts';
import type { CastTarget } from '../../../lambdas/sql-api/constants.ts';
import type { SqlParameter } from '../../../lambdas/sql-api/parameters.ts';
import { SqlStateError, unsupported } from '../errors.ts';
import { SQLSTATE } from '../sqlstate.ts';
import { decodeUtf8 } from './fields.ts';
import { decodeNumeric } from './numeric.ts';
import { getTypeSize, OIDS, POSTGRES_EPOCH_MS, TEXT_OIDS } from './types.ts';

const decodeInstant = (bytes: Buffer): string =>
  String(Temporal.Instant.fromEpochNanoseconds((bytes.readBigInt64BE() + BigInt(POSTGRES_EPOCH_MS) * 1000n) * 1000n));

const decodeInteger = (bytes: Buffer): string => String(bytes.readIntBE(0, bytes.length));

/** For each PostgreSQL type, the API's type and a function that converts a binary value to text. */
const READERS: Readonly<Record<number, readonly [CastTarget, (bytes: Buffer) => string]>> = {
  [OIDS.boolean]: ['boolean', (bytes) => String(bytes[0] !== 0)],
  [OIDS.int2]: ['bigint', decodeInteger],
  [OIDS.int4]: ['bigint', decodeInteger],
  [OIDS.bigint]: ['bigint', (bytes) => String(bytes.readBigInt64BE())],
  [OIDS.float4]: ['double precision', (bytes) => bytes.readFloatBE().toExponential()],
  [OIDS['double precision']]: ['double precision', (bytes) => bytes.readDoubleBE().toExponential()],
  [OIDS.numeric]: ['numeric', decodeNumeric],
  [OIDS.date]: [
    'date',
    (bytes) => new Date(POSTGRES_EPOCH_MS + bytes.readInt32BE() * DAY_MS).toISOString().slice(0, 10),
  ],
  [OIDS.timestamp]: ['timestamp', decodeInstant],
  [OIDS.timestamptz]: ['timestamptz', decodeInstant],
  [OIDS.interval]: [
    'interval',
    (bytes) =>
      `${bytes.readInt32BE(12)} months ${bytes.readInt32BE(8)} days ${Number(bytes.readBigInt64BE()) / 1e6} seconds`,
  ],
};

/** An `oid` of 0 means that the client gave no type, so the statement decides it. */
export function decodeParameter(bytes: Buffer | null, oid: number, binary: boolean): SqlParameter {
  if (bytes === null) return null;
  if (oid === 0 || TEXT_OIDS.includes(oid)) return decodeUtf8(bytes);
  const reader = READERS[oid];
  if (!reader) throw unsupported(`A parameter of the type ${oid}`);
  const [type, read] = reader;
  if (!binary) return { type, value: decodeUtf8(bytes) };
  const invalidBinary = new SqlStateError(
    SQLSTATE.invalidBinaryRepresentation,
    `A binary parameter is not a finite ${type}.`,
  );
  if (getTypeSize(oid) > 0 && getTypeSize(oid) !== bytes.length) throw invalidBinary;
  try {
    return { type, value: read(bytes) };
  } catch (error) {
    throw error instanceof RangeError ? invalidBinary : error;
  }
}
