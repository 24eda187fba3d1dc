import { invalidRequest } from '../base/errors.ts';
import type { PageRequest } from '../base/page.ts';
import { keyedDigest, seal, unseal } from '../base/sealing.ts';
import { STANDARD_PAGING } from './output.ts';
import type { RequestContext } from './request-context.ts';

/** The key depends on the credential, route, parameters and body, so a cursor cannot be decrypted for any others. */
function deriveCursorKey(context: RequestContext): Buffer {
  const { secret, caller } = context.requireAuthContext();
  const { limit: _, cursor: __, ...query } = context.request.query;
  const requestText = JSON.stringify([context.request.pathParameters, Object.entries(query).sort()]);
  const body = context.endpoint.body ? context.bytes.toString('base64') : '';
  const holder = context.endpoint.output.sharesCursors ? caller.organization.id : caller.credential.id;
  return keyedDigest(secret, 'cursor', holder, context.endpoint.route, requestText, body);
}

/** Encrypts a position in a list as the `next_cursor` of a response. After the last page, the cursor is null. */
export function encodeCursor(context: RequestContext, position: string | undefined): string | null {
  return position === undefined ? null : seal(deriveCursorKey(context), position);
}

/** Reads the `limit` and `cursor` query parameters, and throws 400 if either is invalid. */
export function parsePageRequest(context: RequestContext): PageRequest {
  const { paging } = context.endpoint.output;
  if (!paging) return { limit: STANDARD_PAGING.defaultLimit, after: undefined };
  const { limit = String(paging.defaultLimit), cursor = '' } = context.request.query;
  if (!/^\d+$/.test(String(limit)) || Number(limit) < 1 || Number(limit) > paging.maxLimit) {
    throw invalidRequest(`limit: Expected a whole number from 1 to ${paging.maxLimit}.`);
  }
  if (cursor === '') return { limit: Number(limit), after: undefined };
  const after = unseal(deriveCursorKey(context), String(cursor));
  if (after === undefined) throw invalidRequest('cursor: It is damaged, or was given for another caller or query.');
  return { limit: Number(limit), after };
}
