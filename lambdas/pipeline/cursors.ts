import { invalidRequest } from '../base/errors.ts';
import type { PageRequest } from '../base/page.ts';
import { keyedDigest, seal, unseal } from '../base/sealing.ts';
import { STANDARD_PAGING } from './output.ts';
import type { RequestContext } from './request-context.ts';

/** Everything that a cursor is bound to goes into its key, so another caller or query cannot even open it. */
function cursorKey(call: RequestContext): Buffer {
  const { secret, caller } = call.requireAuthContext();
  const { limit: _, cursor: __, ...query } = call.request.query;
  const asked = JSON.stringify([call.request.pathParameters, Object.entries(query).sort()]);
  const body = call.endpoint.body ? call.bytes.toString('base64') : '';
  return keyedDigest(secret, 'cursor', caller.credential.id, call.endpoint.route, asked, body);
}

export function encodeCursor(call: RequestContext, position: string | undefined): string | null {
  return position === undefined ? null : seal(cursorKey(call), position);
}

export function parsePageRequest(call: RequestContext): PageRequest {
  const { paging } = call.endpoint.output;
  if (!paging) return { limit: STANDARD_PAGING.defaultLimit, after: undefined };
  const { limit = String(paging.defaultLimit), cursor = '' } = call.request.query;
  if (!/^\d+$/.test(String(limit)) || Number(limit) < 1 || Number(limit) > paging.maxLimit) {
    throw invalidRequest(`limit: Expected a whole number from 1 to ${paging.maxLimit}.`);
  }
  if (cursor === '') return { limit: Number(limit), after: undefined };
  const after = unseal(cursorKey(call), String(cursor));
  if (after === undefined) throw invalidRequest('cursor: It is damaged, or was given for another caller or query.');
  return { limit: Number(limit), after };
}
