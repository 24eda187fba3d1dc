import { keyIdOf } from '../../access/caller.ts';
import { isSensitive, loggable, loggableBody } from '../../audit/masking.ts';
import { logRequest } from '../../audit/request-line.ts';
import { type Authority, requestRow } from '../../audit/request-row.ts';
import type { LogRow } from '../../audit/row.ts';
import { reportFault } from '../../aws/logger.ts';
import { unavailable } from '../../base/errors.ts';
import type { Call, Step } from '../call.ts';
import { paramsOf } from './parse.ts';
import { errorResponse } from './reply.ts';

function bodyForLog(call: Call): string | null {
  const { body, sensitive } = call.endpoint;
  const known = body?.schema && Object.keys({ ...body.schema.fields, ...body.schema.associations });
  let json: unknown;
  try {
    json = body?.isJson && (call.findings ?? call.person) ? call.json() : undefined;
  } catch {
    json = undefined;
  }
  return loggableBody(call.bytes.length, json, { sensitive, ...(known && { known }) });
}

function authorityOf({ findings, person, raw }: Call): Authority | undefined {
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
  return { organization_id: organization.id, key_id: keyIdOf(credential), actor_id: member.id, policy_version };
}

/** A path variable such as `id`, `report_id` or `reportId`. */
const ID_VARIABLE = /^id$|_id$|Id$/;

/**
 * The ids in the path of a write, such as a delete, whose response names no record. A write that ended in a 5xx
 * counts too, since it may have been applied.
 */
function idsWrittenByPath(call: Call, status: number): string[] {
  const isWrite = call.endpoint.method !== 'GET' && call.endpoint.scope !== 'read';
  const reachedHandler = call.input !== undefined || call.stored !== undefined;
  const wasRefused = status >= 400 && status < 500;
  if (!isWrite || !reachedHandler || wasRefused) return [];
  return Object.entries(paramsOf(call))
    .filter(([name]) => ID_VARIABLE.test(name) && !isSensitive(name, call.endpoint))
    .map(([, id]) => id);
}

function rowOf(call: Call, status: number): LogRow {
  const { disclosed } = call;
  const named = disclosed?.record_ids ?? call.noted.record_ids ?? [];
  const recordIds = named.length > 0 ? named : idsWrittenByPath(call, status);
  return {
    ...requestRow(call.request, call.endpoint, authorityOf(call), call.error ?? call.raw?.refusal),
    ...call.noted,
    ...disclosed,
    record_ids: recordIds.map(loggable),
    status,
    body: bodyForLog(call),
  };
}

const logOrWithhold: Step['after'] = async (request) => {
  const { event: call, response } = request;
  const bookkeeping = call.bookkeeping
    .splice(0)
    .map((work) => work().catch((fault) => reportFault('Bookkeeping failed', fault)));
  try {
    await logRequest(call.cloud, rowOf(call, response?.statusCode ?? 503));
  } catch {
    request.response = errorResponse(call, unavailable('The request could not be logged, so its answer is withheld.'));
  }
  await Promise.all(bookkeeping);
};

/** Outermost, so that it sees every response. Nothing leaves without its row. */
export const accessLog: Step = { after: logOrWithhold, onError: logOrWithhold };
