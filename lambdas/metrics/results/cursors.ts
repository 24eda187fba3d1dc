import type { AuthContext } from '../../access/caller.ts';
import { ApiError, invalidRequest } from '../../base/errors.ts';
import { sha256 } from '../../base/ids.ts';
import { keyedDigest, seal, unseal } from '../../base/sealing.ts';
import type { QueryRequest } from '../../compiler/query/request.ts';
import type { StoredResult } from './stored-pages.ts';

/** What every page of one result shares, and where the next begins. */
export interface QueryCursor {
  readonly offset: number;
  /** When the first page was asked for, so that `today` does not move between pages. */
  readonly now: number;
  /** Of the data and the caller's access. */
  readonly version: string;
  /** Over a Glue table: the result that the next page is read from. */
  readonly stored?: StoredResult | undefined;
  /** Over a Glue table: the number of rows so far, for when the stored ones run out and Athena is asked again. */
  readonly totalRows?: number | undefined;
  /** Over a rollup of a Glue table: when it read that table. */
  readonly rollupReadAt?: string | undefined;
}

export const changedSinceFirstPage = (): ApiError =>
  new ApiError('CONFLICT', 'The data, or your access to it, has changed since the first page. Start again.');

/** Equal for the requests for all pages of one result. */
export function digestRequest(request: QueryRequest): string {
  const { metrics, dimensions, filters, segments, sort, period, as_of, timezone } = request;
  return sha256(JSON.stringify([metrics, dimensions, filters, segments, sort, period, as_of, timezone]));
}

const keyFor = ({ secret, caller }: AuthContext, question: string): Buffer =>
  keyedDigest(secret, 'query cursor', caller.credential.id, question);

export function sealQueryCursor(findings: AuthContext, question: string, bookmark: QueryCursor): string {
  return seal(keyFor(findings, question), JSON.stringify(bookmark));
}

export function readQueryCursor(findings: AuthContext, request: QueryRequest): QueryCursor | undefined {
  if (request.cursor === undefined) return undefined;
  if (request.offset !== undefined) throw invalidRequest('Give offset or cursor, not both.');
  const text = unseal(keyFor(findings, digestRequest(request)), request.cursor);
  if (text === undefined) throw invalidRequest('cursor: It is damaged, or was given for another caller or query.');
  return JSON.parse(text);
}
