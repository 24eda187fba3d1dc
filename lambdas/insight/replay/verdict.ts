import type { LogRow } from '../../audit/row.ts';
import { gateForErrorCode } from '../../base/errors.ts';
import { getOwn } from '../../base/json.ts';

/** Why the log cannot decide a request. */
export const UNDETERMINED_REASONS = [
  'body_cut',
  'body_not_json',
  'body_not_seen',
  'unknown_body',
  'masked',
  'signature',
  'rate_limit',
  'caller_changed',
  'earlier_check',
  'earlier_request',
  'no_data',
  'failed',
  'not_reproduced',
] as const;
export type UndeterminedReason = (typeof UNDETERMINED_REASONS)[number];

/** For a request with several queries: the metrics of each query that is answered, and null for each that is not. */
export type AnsweredMetrics = readonly (string | null)[];

/** `allowed` says that no gate refuses. The request may still be invalid, or ask for something that is not there. */
export type ReplayVerdict =
  | { readonly kind: 'allowed'; readonly answers?: AnsweredMetrics | undefined }
  | { readonly kind: 'refused'; readonly gate: string }
  | { readonly kind: 'undetermined'; readonly reason: UndeterminedReason };

export const undetermined = (reason: UndeterminedReason): ReplayVerdict => ({ kind: 'undetermined', reason });

/** Thrown when a replay needs something that the log does not hold. */
export class UndeterminedError extends Error {
  constructor(readonly reason: UndeterminedReason) {
    super(`The log cannot decide this request: ${reason}`);
  }
}

/** A closed metric, dimension or segment is answered as one that does not exist, so the log names no gate for it. */
const UNNAMED_GATES = { UNKNOWN_METRIC: 'metric', INVALID_DIMENSION: 'dimension', INVALID_FILTER: 'filter' };

/** Converts a response's error code, or null for a success, to a verdict. */
export function toVerdict(code: LogRow['error_code']): ReplayVerdict {
  const gate = code === null ? null : (gateForErrorCode(code) ?? getOwn(UNNAMED_GATES, code));
  return gate ? { kind: 'refused', gate } : { kind: 'allowed' };
}

/** Reads a row's verdict. A served request counts as allowed, even if MCP or the like logged a refusal of one part. */
export const readLoggedVerdict = ({ status, error_code }: LogRow): ReplayVerdict =>
  toVerdict(status < 400 ? null : error_code);
