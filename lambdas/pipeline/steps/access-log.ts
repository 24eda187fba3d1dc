import { loggedKeyId } from '../../access/caller.ts';
import { logRequest } from '../../audit/log-request.ts';
import { isSensitive, maskBody, maskText } from '../../audit/masking.ts';
import { buildRequestRow, type RequestIdentity } from '../../audit/request-row.ts';
import type { LogRow } from '../../audit/row.ts';
import { reportFault } from '../../aws/logger.ts';
import { unavailable } from '../../base/errors.ts';
import type { Middleware, RequestContext } from '../request-context.ts';
import { decodePathParams } from './parse.ts';
import { buildErrorResponse } from './reply.ts';

function bodyForLog(call: RequestContext): string | null {
  const { body, sensitive } = call.endpoint;
  const known = body?.schema && Object.keys({ ...body.schema.fields, ...body.schema.associations });
  let json: unknown;
  try {
    json = body?.isJson && (call.authContext ?? call.person) ? call.json() : undefined;
  } catch {
    json = undefined;
  }
  return maskBody(call.bytes.length, json, { sensitive, ...(known && { known }) });
}

function authorityOf({ authContext: findings, person, rawResponse: raw }: RequestContext): RequestIdentity | undefined {
  if (raw?.authority) return raw.authority;
  if (!findings) {
    return (
      person && {
        organization_id: person.organization_id,
        key_id: null,
        actor_id: person.member_id,
        policy_version: null,
      }
    );
  }
  const { organization, credential, member } = findings.caller;
  const policy_version = findings.policy?.version ?? 0;
  return { organization_id: organization.id, key_id: loggedKeyId(credential), actor_id: member.id, policy_version };
}

/** A path variable such as `id`, `report_id` or `reportId`. */
const ID_VARIABLE = /^id$|_id$|Id$/;

/**
 * The ids in the path of a write, such as a delete, whose response names no record. A write that ended in a 5xx
 * counts too, since it may have been applied.
 */
function idsWrittenByPath(call: RequestContext, status: number): string[] {
  const isWrite = call.endpoint.method !== 'GET' && call.endpoint.scope !== 'read';
  const reachedHandler = call.input !== undefined || call.replayed !== undefined;
  const wasRefused = status >= 400 && status < 500;
  if (!isWrite || !reachedHandler || wasRefused) return [];
  return Object.entries(decodePathParams(call))
    .filter(([name]) => ID_VARIABLE.test(name) && !isSensitive(name, call.endpoint))
    .map(([, id]) => id);
}

function rowOf(call: RequestContext, status: number): LogRow {
  const { disclosed } = call;
  const named = disclosed?.record_ids ?? call.logFields.record_ids ?? [];
  const recordIds = named.length > 0 ? named : idsWrittenByPath(call, status);
  return {
    ...buildRequestRow(call.request, call.endpoint, authorityOf(call), call.error ?? call.rawResponse?.refusal),
    ...call.logFields,
    ...disclosed,
    record_ids: recordIds.map(maskText),
    status,
    body: bodyForLog(call),
  };
}

const logOrWithhold: Middleware['after'] = async (request) => {
  const { event: call, response } = request;
  const bookkeeping = call.deferredWork
    .splice(0)
    .map((work) => work().catch((fault) => reportFault('Bookkeeping failed', fault)));
  try {
    await logRequest(call.cloud, rowOf(call, response?.statusCode ?? 503));
  } catch {
    request.response = buildErrorResponse(
      call,
      unavailable('The request could not be logged, so its answer is withheld.'),
    );
  }
  await Promise.all(bookkeeping);
};

/** Outermost, so that it sees every response. Nothing leaves without its row. */
export const accessLog: Middleware = { after: logOrWithhold, onError: logOrWithhold };
