import { ApiError } from '../base/errors.ts';

/** PostgreSQL's error code for each kind of fault. The SQL proxy passes the code on to its client. */
const SQLSTATES = {
  syntax: '42601',
  table: '42P01',
  ambiguous: '42702',
  position: '42P10',
  grouping: '42803',
  type: '42804',
  parameter: '42P02',
  value: '22P02',
  time: '22007',
  size: '54001',
} as const;

/** Throws for SQL that is wrong, which PostgreSQL would not run either. */
export function rejectInvalid(fault: keyof typeof SQLSTATES, message: string, details: object = {}): never {
  throw new ApiError('INVALID_SQL', message, { sqlstate: SQLSTATES[fault], ...details });
}

/** Throws for valid SQL whose meaning a metric query cannot keep. */
export function refuseUnsupported(construct: string, advice?: string): never {
  const message = [`${construct} is not supported.`, advice].filter(Boolean).join(' ');
  throw new ApiError('UNSUPPORTED_SQL', message, { sqlstate: '0A000', construct });
}
