// The OIDs and sizes of the PostgreSQL types that results and parameters can have.
import type { CastTarget } from '../../../lambdas/sql-api/constants.ts';

export const OIDS: Readonly<Record<CastTarget | 'int2' | 'int4' | 'float4', number>> = {
  boolean: 16,
  bigint: 20,
  int2: 21,
  int4: 23,
  text: 25,
  float4: 700,
  'double precision': 701,
  date: 1082,
  timestamp: 1114,
  timestamptz: 1184,
  interval: 1186,
  numeric: 1700,
};

/** The types text, name, unknown, char and varchar. Their text and binary formats are the same bytes. */
export const TEXT_OIDS: readonly number[] = [25, 19, 705, 1042, 1043];

const SIZES: Readonly<Record<number, number>> = {
  16: 1,
  20: 8,
  21: 2,
  23: 4,
  26: 4,
  700: 4,
  701: 8,
  1082: 4,
  1114: 8,
  1184: 8,
};

/** Returns a type's size in bytes, or -1 if the size varies. */
export const getTypeSize = (oid: number): number => SIZES[oid] ?? -1;

/** Binary dates and times count from the year 2000. */
export const POSTGRES_EPOCH_MS: number = Date.UTC(2000, 0, 1);
